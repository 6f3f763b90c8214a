"""What the window shows and does. It holds no widget."""

from groundstation.gui.model.app_model import AppModel, Question, Step

__all__ = ["AppModel", "Question", "Step"]
