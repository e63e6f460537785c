"""Plumbing: argument checks, compilation, files, stores and threads. There is no physics here."""
