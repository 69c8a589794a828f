"""Fits the network that confirms a face, and says how to move the window onto it."""

import jax
import jax.numpy as jnp
import numpy as np

from .samples import PATCH

# kernel, stride, outputs. The outputs of the last: log-odds, and the face's x, y and log size.
LAYERS = ((4, 2, 16), (3, 2, 24), (3, 1, 32), (4, 1, 48), (1, 1, 4))
WEIGHT_ONE, INPUT_ONE = 256, 64  # 1.0 in the integers of face_network.pyx
ERROR_SCALE = 8
BATCH = 128  # faces, and as many other patches
RATE, DECAY = 4e-3, 0.05

_AXIS = 2 * np.arange(PATCH) - (PATCH - 1)
ELLIPSE = 3 * _AXIS[None] ** 2 + 2 * _AXIS[:, None] ** 2 <= 1000


def inputs(patches):
    """As `Network.load`: luma against that in the ellipse, and the luma part of the eye map."""
    luma = patches.astype(jnp.float32)
    luma -= (luma * ELLIPSE).sum((1, 2), keepdims=True) / ELLIPSE.sum()
    spread = (jnp.abs(luma) * ELLIPSE).sum((1, 2), keepdims=True) / ELLIPSE.sum()
    luma = (40 * luma / (spread + 2)).clip(-127, 127)
    p = jnp.pad(luma, ((0, 0), (1, 1), (1, 1)), "edge")
    cross = jnp.stack([luma, p[:, :-2, 1:-1], p[:, 2:, 1:-1], p[:, 1:-1, :-2], p[:, 1:-1, 2:]])
    eye_map = 128 * (cross.max(0) + 256) / (cross.min(0) + 256) - 160
    return jnp.stack([luma, eye_map], -1) / INPUT_ONE


@jax.jit
def run(model, patches):
    values = inputs(patches)
    for number, ((weights, bias), (_, stride, _)) in enumerate(zip(model, LAYERS, strict=True)):
        values = bias + jax.lax.conv_general_dilated(
            jax.nn.relu(values) if number else values, weights, (stride, stride), "VALID",
            dimension_numbers=("NHWC", "HWIO", "NHWC"),
        )  # fmt: skip
    return values[:, 0, 0]


def loss(model, patches, errors):
    faces, others = jnp.split(run(model, patches), 2)
    missed, invented = jax.nn.softplus(-faces[:, 0]), jax.nn.softplus(others[:, 0])
    misplaced = jnp.sqrt((faces[:, 1:] - ERROR_SCALE * errors) ** 2 + 0.05).sum(1)
    return (missed + invented + 0.15 * misplaced).mean()


@jax.jit
def adam(state, patches, errors, rate):
    model, mean, square = state
    slope = jax.grad(loss)(model, patches, errors)
    mean = jax.tree.map(lambda m, g: 0.9 * m + 0.1 * g, mean, slope)
    square = jax.tree.map(lambda s, g: 0.99 * s + 0.01 * g * g, square, slope)
    model = jax.tree.map(
        lambda w, m, s: w - rate * (m / (jnp.sqrt(s) + 1e-7) + DECAY * w), model, mean, square
    )
    return model, mean, square


def log_odds(model, patches):
    batches = patches[: len(patches) // 256 * 256].reshape(-1, 256, PATCH, PATCH)
    return np.concatenate([np.asarray(run(model, batch))[:, 0] for batch in batches])


def fit(random, faces, errors, others, steps, rounds=4):
    """After each round, half of the other patches are drawn from those that it gets most wrong."""
    model, channels = [], 2
    for kernel, _, outputs in LAYERS:
        shape = (kernel, kernel, channels, outputs)
        spread = np.sqrt(1.5 / np.prod(shape[:3]))
        model.append((np.float32(random.normal(0, spread, shape)), np.zeros(outputs, np.float32)))
        channels = outputs
    zeros = jax.tree.map(np.zeros_like, model)
    state, hard = (model, zeros, zeros), np.arange(len(others))
    for step in range(steps):
        if step and step % (steps // rounds) == 0:
            odds = log_odds(state[0], others)
            hard = np.argsort(-odds)[: len(others) // 12]
            missed = (log_odds(state[0], faces[:5120]) < 0).mean()
            print(f"step {step}: {missed:.1%} missed, {(odds > 0).mean():.2%} invented", flush=True)
        pro = random.integers(len(faces), size=BATCH)
        contra = others[
            np.r_[random.choice(hard, BATCH // 2), random.choice(len(others), BATCH // 2)]
        ]
        patches = np.concatenate([faces[pro], contra])
        wanted = errors[pro]
        if step % 2:
            patches, wanted = patches[:, :, ::-1], wanted * np.float32([-1, 1, 1])
        rate = RATE * min(step / 200, 1 - step / steps)
        state = adam(state, patches, wanted, rate)
    return [
        {
            "kernel": kernel,
            "stride": stride,
            "biases": np.rint(np.array(bias) * WEIGHT_ONE * INPUT_ONE).astype(int).tolist(),
            "filters": np.rint(np.array(weights).reshape(-1, outputs).T * WEIGHT_ONE)
            .astype(int)
            .tolist(),
        }
        for (weights, bias), (kernel, stride, outputs) in zip(state[0], LAYERS, strict=True)
    ]
