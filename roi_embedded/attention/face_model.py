"""What a face looks like to the search. benchmarks/attention/fit_face_model.py fits it."""

# name: (the value that is enough, the penalty in sixteenths for each unit short of it).
# cython_ext/attention/face_measures.pxd takes the measures, in this order.
MEASURES = {
    "cheeks_over_eyes": (77, 9),
    "bridge_over_eyes": (70, 19),
    "forehead_over_eyes": (78, 19),
    "nose_over_eyes": (95, 19),
    "cheeks_over_mouth": (79, 8),
    "chin_over_mouth": (43, 23),
    "symmetry": (-11, 11),
    "eye_map": (99, 58),
    "eye_maps_alike": (58, 79),
    "eye_chroma": (49, 9),
    "mouth_map": (16, 58),
    "level_mouth": (79, 18),
    "upright_bridge": (87, 35),
    "smooth_cheeks": (-38, 64),
    "level_eyes": (94, 27),
    "eye_colours_alike": (-4, 114),
    "ellipse_edge": (63, 142),
    "one_colour": (-33, 32),
    "some_contrast": (65, 63),
    "no_harsh_contrast": (-30, 31),
    "mouth_line": (93, 9),
}

# Scores, which are 0 at best. The fit prints how faces and other things score: most faces are
# above FOUND and next to nothing else is. Nearly every view of a face is above KEPT.
FOUND = -560
KEPT = -700
