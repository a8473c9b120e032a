"""One module a command: its `command` function is registered under the module's name."""
