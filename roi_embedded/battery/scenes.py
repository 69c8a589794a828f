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
        self._usual_claim = self.usual_picture = 1.0  # of the scenes to come
        self._enough = 0.0  # the mean with which every picture is kept whole

    def review(self, picture: float, share_left: float) -> None:
        """The scenes to come are taken to be like those so far, and at the end of the runtime like
        the one in hand."""
        claim = picture**tuning.SCENE_EXPONENT
        usual = self._claims / self._frames if self._frames else claim
        lasting = tuning.SHORTEST_HORIZON / max(share_left, tuning.SHORTEST_HORIZON)
        self._usual_claim = usual + lasting * (claim - usual)
        self.usual_picture = self._usual_claim ** (1 / tuning.SCENE_EXPONENT)
        self._enough = self.usual_picture * (1 - tuning.HOPE * share_left)

    def share(self, mean: float, picture: float) -> float:
        """Of the `mean` that a frame may spend, for one of this scene."""
        claim: float = picture**tuning.SCENE_EXPONENT
        self._claims += claim
        self._frames += 1
        share = mean * claim / self._usual_claim
        # A repeated frame loses far more than the other scenes would gain by it.
        whole = tuning.HEADROOM * picture
        return whole if share < whole and mean >= self._enough else share
