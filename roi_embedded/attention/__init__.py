"""Where the viewer looks: which detectors run, and how their maps combine."""
