"""What the tests share: real clips, FFmpeg as the judge, and the system's tools."""
