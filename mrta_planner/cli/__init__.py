"""The `mrta` command. Each command's module loads only when it runs."""
