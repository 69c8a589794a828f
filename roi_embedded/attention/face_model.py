"""What a face looks like to the search. benchmarks/attention/fit_face_model.py fits it."""

# name: (the value that is enough, the penalty in sixteenths for each unit short of it).
# cython_ext/attention/face_measures.pxd takes the measures, in this order.
MEASURES = {
    "cheeks_over_eyes": (76, 9),
    "bridge_over_eyes": (70, 20),
    "forehead_over_eyes": (78, 18),
    "nose_over_eyes": (96, 20),
    "cheeks_over_mouth": (80, 9),
    "chin_over_mouth": (44, 25),
    "symmetry": (-10, 11),
    "eye_map": (99, 63),
    "eye_maps_alike": (58, 63),
    "eye_chroma": (48, 8),
    "mouth_map": (17, 67),
    "level_mouth": (79, 23),
    "upright_bridge": (87, 36),
    "smooth_cheeks": (-38, 64),
    "level_eyes": (93, 23),
    "eye_colours_alike": (-4, 96),
    "ellipse_edge": (63, 137),
    "one_colour": (-34, 24),
    "some_contrast": (65, 54),
    "no_harsh_contrast": (-30, 31),
    "mouth_line": (93, 6),
}

# Scores, which are 0 at best. The fit prints how faces and other things score: most faces are
# above FOUND and next to nothing else is. Nearly every view of a face is above KEPT.
FOUND = -560
KEPT = -700
