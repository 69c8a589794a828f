"""The governor and the device models. They answer one question: what may be spent now?"""
