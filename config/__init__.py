"""The settings: `default.toml` explains each one, and `load_settings` reads them."""

from .loader import SettingsError, load_settings
from .reading import Profile
from .settings import Settings

__all__ = ["Profile", "Settings", "SettingsError", "load_settings"]
