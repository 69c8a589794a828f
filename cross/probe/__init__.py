"""Watches a program under QEMU: how many instructions it runs, where, and how it aligns."""
