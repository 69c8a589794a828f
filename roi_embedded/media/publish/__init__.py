"""Publishing to a streaming server over RTSP, RTMP or SRT. See docs/publishing.md."""
