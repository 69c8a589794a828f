"""What fit_face_model.py is made of: its pictures, its samples, and the two fits."""
