"""Follows the background model's subjects from update to update, and through their pauses.

Times are in frames at 30 a second. The constants were chosen on hall, road and container.
"""

from libc.string cimport memcpy, memset

from .background cimport Background, Subject
from .cells cimport AT_REST, PRESENT
from .picture cimport bytes_of, magnitude
from .rectangle cimport Rectangle, area, around, as_box, common, grown, shared_area
from .silhouette cimport Cover, fill_holes, paint_box, paint_cells


cdef enum:
    MAX_GROUPS = 32
    MAX_TRACKS = 16
    MAX_REPORTED = 8
    GAP_SHARE = 32  # of the picture's height: parts so close belong together
    SMALL_SHARE = 30  # of its area
    # A ship or a shadow creeps. A subject proves itself when some of it moves briskly, twice.
    BRISK_SHARE = 32
    PROOFS = 2
    SURE = 6  # proofs, after which it may slow down as it likes
    WALKING_SHARE = 24
    MAX_GROWTH = 3  # beyond what was brisk: a bird that passes does not make a ship a subject
    BLINK = 6  # how long a subject is kept when it has vanished,
    REST = 300  # when it has stood until it became background,
    LINGER = 45  # and for each proof, when it has only changed where it was

ctypedef struct Group:  # parts that lie close together, as head, trunk and legs do
    Rectangle box
    int size, moved, brisk, absorbed

ctypedef struct Track:
    Rectangle box
    Rectangle home  # around where it first changed; empty once it has left there, or if it is large
    long long id
    int proofs
    int proven_area  # the largest of its boxes at those
    int patience  # for how much longer it is kept unseen
    int across, down  # pixels that it went since the update before
    bint has_shape  # whether the cells that differ show all of it
    bint is_walking  # then what stands still in its box is not a part of it
    bint is_taken  # by a group of this update


cdef int gather_groups(list subjects, int gap, Group *groups) except -1:
    """Returns how many. The liveliest is first, so it keeps the id when a subject splits."""
    cdef Subject part
    cdef Group group, other
    cdef int count = 0, kept, i
    for part in subjects:
        if part.is_ghost:
            continue
        group.box, kept = part.bounds, 0
        group.size, group.absorbed = part.size, part.absorbed
        group.moved, group.brisk = part.moved, part.brisk
        for i in range(count):
            other = groups[i]
            if shared_area(other.box, grown(part.bounds, gap // 2, 2 * gap)):
                group.box = around(group.box, other.box)
                group.size += other.size
                group.moved += other.moved
                group.brisk += other.brisk
                group.absorbed += other.absorbed
            else:
                groups[kept] = other
                kept += 1
        i = kept = min(kept, MAX_GROUPS - 1)
        while i and groups[i - 1].brisk < group.brisk:
            groups[i] = groups[i - 1]
            i -= 1
        groups[i], count = group, kept + 1
    return count


cdef int slide(int *start, int *end, int new_start, int new_end, bint is_moving) noexcept:
    """Moves a box along one axis. Returns how far it went, which is as far as both ends did.

    Beyond that an end goes out at once and comes in slowly, since a part that stands still or
    matches the background is missed for a while.
    """
    cdef int first = new_start - start[0], second = new_end - end[0], gone = 0
    if first * second > 0:
        gone = first if magnitude(first) < magnitude(second) else second
    start[0] = min(start[0] + gone + is_moving * (first - gone + 3 >> 2), new_start)
    end[0] = max(end[0] + gone - is_moving * (gone - second + 3 >> 2), new_end)
    return gone


cdef void judge(Track *track, const Group *group) noexcept:
    if group.brisk >= max(group.size // BRISK_SHARE, 2):
        track.proofs = min(track.proofs + 1, <int>SURE)
        track.proven_area = max(area(track.box), track.proven_area)
    elif area(group.box) > MAX_GROWTH * track.proven_area:
        track.proofs = track.proven_area = 0
    elif track.proofs < SURE and group.moved > BRISK_SHARE * max(group.brisk, 1):  # it creeps
        track.proofs //= 2


cdef class Tracker:
    cdef Track tracks[MAX_TRACKS]
    cdef readonly int count
    cdef Rectangle picture
    cdef int gap
    cdef object ids

    def __cinit__(self, int width, int height, ids):
        self.picture, self.ids = Rectangle(0, 0, width, height), ids
        self.gap = max(height // GAP_SHARE, 4)

    def forget(self):
        self.count = 0

    def follow(self, Background background not None, int elapsed):
        cdef Group groups[MAX_GROUPS]
        cdef Track tracks[MAX_TRACKS]
        cdef Track *track
        cdef int i, count = min(gather_groups(background.subjects, self.gap, groups), MAX_TRACKS)
        for i in range(count):
            tracks[i] = self.track_of(&groups[i])
            judge(&tracks[i], &groups[i])
            self.settle(&tracks[i], &groups[i])
        for i in range(self.count):
            track = &self.tracks[i]
            track.patience -= elapsed
            if track.is_taken or track.patience < 0 or count == MAX_TRACKS:
                continue
            if not is_within_any(track.box, tracks, count):
                track.across, track.down, track.is_walking = 0, 0, False
                tracks[count] = track[0]
                count += 1
        memcpy(self.tracks, tracks, count * sizeof(Track))
        self.count = count

    cdef Track track_of(self, const Group *group) except *:
        cdef Rectangle near = grown(group.box, self.gap, self.gap), box = group.box
        cdef Track *kin = self.nearest(near)
        cdef Track track
        cdef bint is_moving
        if kin and not kin.is_taken:
            track, kin.is_taken = kin[0], True
            is_moving = group.brisk > 0
            track.across = slide(&track.box.left, &track.box.right, box.left, box.right, is_moving)
            track.down = slide(&track.box.top, &track.box.bottom, box.top, box.bottom, is_moving)
            return track
        memset(&track, 0, sizeof(track))
        track.box, track.id = box, next(self.ids)
        if kin and group.brisk:  # one of two who have parted
            track.proofs, track.proven_area = min(kin.proofs, <int>PROOFS), kin.proven_area
        elif shared_area(near, self.picture) == area(near):
            track.home = near  # what first changes away from the sides was there all along
        return track

    cdef Track *nearest(self, Rectangle box) noexcept:
        """Of the tracks that touch a box: a free one, then the best proven, then the closest."""
        cdef Track *best = NULL
        cdef Track *track
        cdef long long merit, most = 0
        cdef int i
        for i in range(self.count):
            track = &self.tracks[i]
            merit = shared_area(track.box, box)
            if merit:
                merit += <long long>(track.proofs + REST * (not track.is_taken)) << 32
                if merit > most:
                    best, most = track, merit
        return best

    cdef void settle(self, Track *track, const Group *group) noexcept:
        track.has_shape, track.patience = True, BLINK
        track.is_walking = WALKING_SHARE * group.brisk > group.size
        cdef int largest = area(self.picture) // SMALL_SHARE
        if shared_area(track.home, group.box) and area(around(track.home, group.box)) < largest:
            # Only a part of a small animal may have moved, such as its head.
            track.box, track.has_shape = around(track.box, track.home), False
            track.patience += LINGER * track.proofs
        else:
            track.home = Rectangle(0, 0, 0, 0)
        if 3 * group.absorbed > group.size:
            track.patience = REST

    def report(self, Background background not None):
        """(x, y, width, height, id) of each proven subject; and their shares of each macroblock.

        A subject's shape counts both where it is and where it will be at the next update.
        """
        cdef Cover cover = Cover(NULL, self.picture.right + 15 >> 4, self.picture.bottom + 15 >> 4)
        cdef bytearray shares = bytearray(cover.columns * cover.rows)
        cdef Track *track
        cdef Rectangle box
        cdef int i, occupants
        cover.shares, regions = bytes_of(shares, cover.columns * cover.rows), []
        for i in range(self.count):
            track = &self.tracks[i]
            box = common(track.box, self.picture)
            if track.proofs < PROOFS or not area(box) or len(regions) == MAX_REPORTED:
                continue
            occupants = PRESENT if track.is_walking else PRESENT | AT_REST
            regions.append(as_box(&box) + (track.id,))
            paint_cells(&background.cells, box, occupants, 0, 0, cover)
            paint_cells(&background.cells, box, occupants, track.across, track.down, cover)
            fill_holes(box, cover)
            if not track.has_shape:
                paint_box(box, cover)
        return regions, shares


cdef bint is_within_any(Rectangle box, const Track *tracks, int count) noexcept:
    cdef int i
    for i in range(count):
        if 2 * shared_area(box, tracks[i].box) > area(box):
            return True
    return False
