"""Moves charge between scenes, to where it buys most picture."""

from . import tuning


class SceneShares:
    """Amounts are CPU seconds a frame. A scene is known by the cost of a whole picture of it.

    As between tools, the picture is best when the last unit of work gains as much everywhere. A
    scene's gain falls as a power of its work over that cost, so its share is a power of the cost.
    """

    def __init__(self) -> None:
        self._claims = 0.0
        self._frames = 0
        self._usual_claim = 1.0  # of the scenes to come

    @property
    def usual_picture(self) -> float:
        return float(self._usual_claim ** (1 / tuning.SCENE_EXPONENT))

    def review(self, picture: float, modelled: float, share_left: float) -> None:
        """The scenes to come are taken to be like the model's, then more and more like those so
        far, and at the end like the one in hand. `share_left` is of the runtime."""
        claim, usual = picture**tuning.SCENE_EXPONENT, modelled**tuning.SCENE_EXPONENT
        if self._frames:
            known = (1 - share_left) / (1 - share_left + tuning.PRIOR_WEIGHT)
            usual += known * (self._claims / self._frames - usual)
        lasting = tuning.SHORTEST_HORIZON / max(share_left, tuning.SHORTEST_HORIZON)
        self._usual_claim = usual + lasting * (claim - usual)

    def share(self, mean: float, picture: float) -> float:
        """Of the `mean` that a frame may spend, for one of this scene."""
        claim: float = picture**tuning.SCENE_EXPONENT
        self._claims += claim
        self._frames += 1
        share = mean * claim / self._usual_claim
        # A repeated frame loses far more than the other scenes would gain by it.
        return max(share, tuning.HEADROOM * picture) if mean >= self.usual_picture else share
