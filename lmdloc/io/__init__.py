"""Instances and plans to and from files."""
