"""What a face looks like to the search. benchmarks/attention/fit_face_model.py fits it."""

# name: (the value that is enough, the penalty in sixteenths for each unit short of it).
# cython_ext/attention/face_measures.pxd takes the measures, in this order.
MEASURES = {
    "cheeks_over_eyes": (79, 11),
    "bridge_over_eyes": (72, 23),
    "forehead_over_eyes": (78, 18),
    "nose_over_eyes": (96, 23),
    "cheeks_over_mouth": (80, 12),
    "chin_over_mouth": (41, 20),
    "symmetry": (-10, 6),
    "eye_map": (100, 66),
    "eye_maps_alike": (57, 61),
    "eye_chroma": (51, 12),
    "mouth_map": (16, 54),
    "level_mouth": (80, 5),
    "upright_bridge": (87, 37),
    "smooth_cheeks": (-38, 53),
    "level_eyes": (94, 26),
    "eye_colours_alike": (-4, 111),
    "ellipse_edge": (63, 145),
    "one_colour": (-32, 31),
    "some_contrast": (64, 62),
    "no_harsh_contrast": (-30, 28),
    "mouth_line": (95, 15),
}

# Scores, which are 0 at best. The fit prints how faces and other things score: most faces are
# above FOUND and next to nothing else is. Nearly every view of a face is above KEPT.
FOUND = -560
KEPT = -700
