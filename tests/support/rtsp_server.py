"""GStreamer's RTSP server in record mode, run by Debian's own Python: PORT USER PASSWORD tcp|udp.

It takes a stream at /in, and relays it to the clients of /out.
"""

import sys

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstRtsp", "1.0")
gi.require_version("GstRtspServer", "1.0")
from gi.repository import GLib, Gst, GstRtsp, GstRtspServer  # noqa: E402

port, user, password, transport = sys.argv[1:]
Gst.init(None)
arrivals, viewers = [], []


def relay(sink):
    sample = sink.emit("pull-sample")
    frame = sample.get_buffer()
    if not frame.has_flags(Gst.BufferFlags.DELTA_UNIT):
        viewers.extend(arrivals)
        arrivals.clear()
    for viewer in viewers:
        viewer.set_property("caps", sample.get_caps())
        viewer.emit("push-buffer", Gst.Buffer.new_wrapped(frame.extract_dup(0, frame.get_size())))
    return Gst.FlowReturn.OK


def mount(path, pipeline, on_media):
    factory = GstRtspServer.RTSPMediaFactory(launch=pipeline, latency=100)
    permissions = GstRtspServer.RTSPPermissions()
    for permission in ("media.factory.access", "media.factory.construct"):
        permissions.add_permission_for_role("member", permission, True)
    factory.set_permissions(permissions)
    factory.connect("media-configure", lambda _, media: on_media(media.get_element()))
    server.get_mount_points().add_factory(path, factory)
    return factory


def on_publisher(pipeline):
    pipeline.get_by_name("frames").connect("new-sample", relay)


server = GstRtspServer.RTSPServer(address="127.0.0.1", service=port)
server.get_thread_pool().set_max_threads(-1)  # or a waiting viewer blocks the publisher
token = GstRtspServer.RTSPToken()
token.set_string("media.factory.role", "member")
auth = GstRtspServer.RTSPAuth()
auth.set_supported_methods(GstRtsp.RTSPAuthMethod.DIGEST)
auth.add_digest(user, password, token)
server.set_auth(auth)

recorder = mount(
    "/in",
    "rtph264depay name=depay0 ! video/x-h264,stream-format=byte-stream,alignment=au "
    "! appsink name=frames emit-signals=true sync=false async=false",
    on_publisher,
)
recorder.set_transport_mode(GstRtspServer.RTSPTransportMode.RECORD)
recorder.set_protocols(getattr(GstRtsp.RTSPLowerTrans, transport.upper()))
mount(
    "/out",
    "appsrc name=frames is-live=true do-timestamp=true format=time ! rtph264pay name=pay0",
    lambda pipeline: arrivals.append(pipeline.get_by_name("frames")),
)
assert server.attach(None)
print("ready", flush=True)
GLib.MainLoop().run()
