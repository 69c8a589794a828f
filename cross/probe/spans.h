/* A guest marks a span to be watched by any system call on these two file descriptors. */
enum { START = 0x7FED0001, STOP = 0x7FED0002 };
