"""PyTorch's tensors in the simulator's calls."""

import subprocess
import sys

import numpy as np
import pytest

import farfield as ff
from sample_reference import KINDS, MOVABLE, STEERABLE, array_of, real_positions

torch = pytest.importorskip("torch")
WHERE = ff.Directions.az_el([-20, 5, 31], [3, -12, 8])


def leaf(values):
    return torch.tensor(np.array(values), requires_grad=True)


def some_weights(count):
    return leaf(np.exp(1j * np.arange(count) ** 2.0) * np.linspace(1, 2, count))


@pytest.mark.parametrize("call", ["field", "gain_dbi"])
@pytest.mark.parametrize("kind", KINDS)
def test_gradcheck(kind, call):
    array = array_of(kind)
    given = {"weights": some_weights(len(array))}
    if kind in MOVABLE:
        given["places"] = leaf(real_positions(array) / array.wavelength)
    if kind in STEERABLE:
        given["az"] = leaf([4.0, -9.0])

    def function(*values):
        named = dict(zip(given, values, strict=True))
        if "places" in named:
            named["positions"] = named.pop("places") * array.wavelength
        if "az" in named:
            named["steer"] = ff.Directions.az_el(named.pop("az"), 3.3)[:, None]
        return getattr(array, call)(WHERE, tol=1e-13, **named)

    assert torch.autograd.gradcheck(function, tuple(given.values()), atol=1e-4, fast_mode=True)


def test_gradcheck_of_responses_real_weights_and_vectors():
    array = ff.linear(3, element=ff.elements.Patch())
    for function, value in [
        (lambda x: array.response(WHERE, positions=x, tol=1e-13), [0, 0.4, 1.1]),
        (lambda w: array.gain_dbi(WHERE, weights=w, tol=1e-13), [1.0, 2, 1.5]),
        (lambda v: array.field(WHERE, steer=ff.Directions.vectors(v), tol=1e-13), [1.0, 0.5, 4]),
    ]:
        assert torch.autograd.gradcheck(function, leaf(value))


def test_it_is_the_gradient_of_the_sum_as_written_in_pytorch():
    places, weights = leaf(np.random.default_rng(0).normal(size=(40, 3))), some_weights(40)
    plain = (
        torch.exp(2j * torch.pi * torch.tensor(WHERE.xyz) @ places.T.to(torch.complex128)) @ weights
    )
    ours = ff.linear(40).field(WHERE, weights=weights, positions=places)
    found = (
        torch.autograd.grad((each.conj() - 1j).abs().sum(), (weights, places))
        for each in (ours, plain)
    )
    for mine, theirs in zip(*found, strict=True):
        torch.testing.assert_close(mine, theirs)


def test_tensors_give_tensors_of_their_own_precision():
    array, single = ff.linear(4), torch.ones(4, requires_grad=True)
    gains = array.gain_dbi(WHERE, weights=single)
    gains.sum().backward()
    assert gains.dtype == single.grad.dtype == torch.float32
    assert array.field(WHERE, weights=single.double()).dtype == torch.complex128
    assert array.response(ff.Directions.az_el(torch.zeros(2), 0)[:, None]).dtype == torch.complex64
    assert array.field(ff.Points(torch.tensor([0, 0, 9]))).dtype == torch.complex128
    assert array.field(WHERE, mask=torch.tensor([True, False, True]))[1] == 0
    turned = torch.tensor([1j, 1, 1, 1]).conj()
    assert array.field(WHERE, weights=turned).numpy() == pytest.approx(
        array.field(WHERE, weights=[-1j, 1, 1, 1])
    )


@pytest.mark.parametrize("call", ["field", "gain_dbi", "response"])
def test_single_precision_gives_the_gradient_of_double(call):
    array, found = ff.linear(3, element=ff.elements.Patch()), []
    for kind in (torch.float32, torch.float64):
        x = torch.tensor([0, 0.5, 1.25], dtype=kind, requires_grad=True)
        getattr(array, call)(WHERE, positions=x).real.sum().backward()
        found.append(x.grad.float())
    torch.testing.assert_close(*found)


def test_a_beam_follows_its_tensor_through_an_optimiser():
    az = leaf(2.0)
    beam, optimiser = ff.Directions.az_el(az, 0), torch.optim.SGD([az], lr=2)
    for _ in range(40):
        optimiser.zero_grad()
        (-ff.linear(8).gain_dbi(ff.Directions.az_el(9, 0), steer=beam)).backward()
        optimiser.step()
    assert az.item() == pytest.approx(9, abs=0.01)


@pytest.mark.parametrize(
    "call",
    [
        lambda a: a.field(ff.Directions.az_el(leaf(3.0), 0)),
        lambda a: a.field(ff.Grid.uv(leaf([0.0]), 0)),
        lambda a: a.field(WHERE, frequency=leaf(1e10)),
        lambda a: a.field(WHERE, attitude=leaf(np.eye(3))),
        lambda a: a.field(WHERE, steer=ff.Points(leaf([0.0, 0, 1]))),
        lambda a: a.steer(ff.Directions.az_el(leaf(3.0), 0)),
        lambda a: a.with_weights(some_weights(4)),
        lambda a: a.pattern(WHERE, weights=some_weights(4)),
        lambda a: ff.Array(leaf([0.0, 1])),
    ],
)
def test_a_gradient_is_never_dropped(call):
    with pytest.raises(TypeError, match=r"needs? a gradient"):
        call(ff.linear(4, frequency=1e10))


def test_without_gradients_any_tensor_serves():
    where = ff.Directions.az_el(leaf(3.0), 0)
    with torch.no_grad():
        assert ff.linear(4).with_weights(leaf([1.0] * 4)).gain_dbi(
            where, steer=where
        ).item() == pytest.approx(6.0206)


@pytest.mark.filterwarnings("ignore:.*torch.jit.script")
def test_other_derivatives_and_devices_are_errors():
    array, weights = ff.linear(4), some_weights(4)
    with pytest.raises(ValueError, match="no second derivatives"):
        torch.autograd.grad(
            array.gain_dbi(WHERE, weights=weights).sum(), weights, create_graph=True
        )
    forward = torch.autograd.forward_ad
    with forward.dual_level(), pytest.raises(NotImplementedError, match="jvp"):
        array.field(WHERE, weights=forward.make_dual(torch.ones(4), torch.ones(4)))
    with pytest.raises(TypeError, match="weights is not in the CPU's memory"):
        array.field(WHERE, weights=torch.ones(4, device="meta"))
    with pytest.raises(TypeError, match="out is for NumPy"):
        array.field(WHERE, weights=weights, out=np.empty(3, complex))


def test_numpy_users_never_import_it():
    program = (
        "import sys, farfield as ff; "
        "ff.vjp(ff.linear(2).field, ff.Directions.uv(0, 0), weights=[1, 1], by='weights')[1](1); "
        "assert 'torch' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
