"""The widgets: from a file to a report, inside JupyterLab."""
