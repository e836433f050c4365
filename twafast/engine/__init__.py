"""Runs the methods over a recording block by block, and gathers the result."""
