"""What the window shows and does. It holds no widget."""

from groundstation.gui.model.app_model import AppModel
from groundstation.gui.model.ui_state import Question, Step

__all__ = ["AppModel", "Question", "Step"]
