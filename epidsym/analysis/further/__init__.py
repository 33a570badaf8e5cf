"""The sections beyond the usual theorems. Each module gives one, or None where the model does not call for it."""
