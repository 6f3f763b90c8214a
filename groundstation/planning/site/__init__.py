"""Where the work is: the ground, the obstacles, the pads and each drone's height."""
