"""The structures of the papers, each as a `Model`. None knows which filter will run on it."""
