"""The stats file, and the HTML page that shows a run or a device model."""
