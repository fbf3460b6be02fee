"""The dialogs of the live window. None blocks, so the run is drawn and can be stopped behind them."""
