"""Operator splitting within a column: the order of the processes, forward and in the adjoint.

Everything but advection is applied in one pass to a pack of columns, while it is in the cache.
Each process has its formula and that formula's transpose in its own file. The loops here apply them
to every tag and pool, and book what they remove to a pathway.

In the adjoint each tag is a receptor. `mass` then holds the sensitivity to a kg in the air, and
`deposited` that to a kg deposited: its own weight, and that of what is re-emitted.
"""

from typing import NamedTuple

from calomel.chemistry.reactions import Chemistry, react, react_adjoint
from calomel.deposition.dry import DryDeposition, uptake_shares
from calomel.deposition.pathways import (
    DRY,
    OCEAN_UPTAKE,
    SEA_SALT,
    WET_CONVECTIVE,
    WET_LARGE_SCALE,
)
from calomel.deposition.removal import Removals, remove, remove_adjoint
from calomel.deposition.wet import WetRemoval, rain_out, rain_out_adjoint
from calomel.emissions.release import Release, release, release_adjoint
from calomel.kernels.arrays import Array, Indices
from calomel.kernels.jit import kernel
from calomel.kernels.lanes import LANES
from calomel.kernels.vector_math import lerp
from calomel.kernels.views import packed, scratch, window
from calomel.model.accumulators import Accumulators, accumulate
from calomel.surface.reemission import Reemission, reemit, reemit_adjoint
from calomel.transport.convection import Convection, convect, convect_adjoint, convective_shares
from calomel.transport.mixing import Mixing, mix, mix_adjoint, mixing_shares
from calomel.transport.sweep import GHOSTS
from calomel.transport.vertical import Pack

HG0, HG2, HGP = range(3)  # as in SPECIES


class Processes(NamedTuple):
    """The coefficients of one weather interval, in the order that they apply."""

    species: Indices  # of each pool, as an index into SPECIES
    chemistry: Chemistry
    wet: WetRemoval
    sea_salt: Array
    losses: Removals  # the user's own
    convection: Convection
    emissions: Release
    mixing: Mixing
    dry: DryDeposition
    reemission: Reemission


class Workspace(NamedTuple):
    """One thread's working space."""

    mass: Array  # (tag, pool, level, lane): a view of its pack, without the ghosts
    deposited: Array  # (tag, pathway, lane), kg in this step
    shares: Array  # (level, kind, lane)


def allocate_workspace(pack: Pack, tags: int, pathways: int) -> Workspace:
    """Space for the processes to work on `pack`."""
    mass = pack.tracers.reshape(tags, -1, *pack.tracers.shape[1:])[:, :, GHOSTS:-GHOSTS]
    return Workspace(mass, scratch((tags, pathways), mass.dtype), pack.weights)


@kernel
def step_columns(
    reservoirs: Array,
    start: int,
    step: int,
    column_air: Array,
    processes: Processes,
    sums: Accumulators,
    work: Workspace,
) -> None:
    """Advance the pack of columns that begins at `start`, and its part of the `reservoirs`."""
    species, wet = processes.species, processes.wet
    for tag in range(len(work.mass)):
        for pathway in range(work.deposited.shape[1]):
            packed(work.deposited)[tag, pathway] = 0
    react(work.mass, start, processes.chemistry, step, work.shares, sums.redox)
    _scavenge(work, species, start, wet, processes.sea_salt)
    _lose(work, species, start, processes.losses)
    _convect(work, species, start, column_air, processes.convection, wet.updraft)
    release(work.mass, start, step, processes.emissions)
    _mix(work, species, start, step, processes.mixing, processes.dry)
    _reemit(work, reservoirs, start, processes.reemission, sums.reemitted)
    if sums.mass_sum.size:
        accumulate(work.mass, species, work.deposited, start, sums)


@kernel
def step_columns_adjoint(
    reservoirs: Array,
    start: int,
    step: int,
    column_air: Array,
    processes: Processes,
    weights: Array,
    sums: Array,
    work: Workspace,
) -> None:
    """The transpose of `step_columns`, for `weights` of deposition (receptor, pathway, column).

    `sums` gains the contributions of the emissions.
    """
    species, wet = processes.species, processes.wet
    for receptor in range(len(work.mass)):
        for pathway in range(work.deposited.shape[1]):
            packed(work.deposited)[receptor, pathway] = window(weights, start)[receptor, pathway]
    _reemit_adjoint(work, reservoirs, start, processes.reemission)
    _mix_adjoint(work, species, start, step, processes.mixing, processes.dry)
    release_adjoint(work.mass, start, step, processes.emissions, sums)
    _convect_adjoint(work, species, start, column_air, processes.convection, wet.updraft)
    _lose_adjoint(work, species, start, processes.losses)
    _scavenge_adjoint(work, species, start, wet, processes.sea_salt)
    react_adjoint(work.mass, start, processes.chemistry, step)


@kernel
def _scavenge(
    work: Workspace, species: Indices, start: int, wet: WetRemoval, sea_salt: Array
) -> None:
    levels = work.mass.shape[2]
    large_scale, showers = window(wet.large_scale, start), window(wet.showers, start)
    returned = window(wet.returned, start)
    for tag in range(len(work.mass)):
        deposited = packed(work.deposited)[tag]
        for pool in range(len(species)):
            tracer, oxidised = packed(work.mass)[tag, pool], species[pool] - 1
            if species[pool] != HG0:
                deposited[WET_LARGE_SCALE] += rain_out(
                    tracer, large_scale[oxidised], returned, levels
                )
                deposited[WET_CONVECTIVE] += remove(tracer, showers[oxidised], levels)
            if species[pool] == HG2:
                deposited[SEA_SALT] += remove(tracer, window(sea_salt, start), len(sea_salt))


@kernel
def _scavenge_adjoint(
    work: Workspace, species: Indices, start: int, wet: WetRemoval, sea_salt: Array
) -> None:
    levels = work.mass.shape[2]
    large_scale, showers = window(wet.large_scale, start), window(wet.showers, start)
    returned = window(wet.returned, start)
    for receptor in range(len(work.mass)):
        deposited = packed(work.deposited)[receptor]
        for pool in range(len(species)):
            column, oxidised = packed(work.mass)[receptor, pool], species[pool] - 1
            if species[pool] == HG2:
                remove_adjoint(column, window(sea_salt, start), len(sea_salt), deposited[SEA_SALT])
            if species[pool] != HG0:
                remove_adjoint(column, showers[oxidised], levels, deposited[WET_CONVECTIVE])
                rain_out_adjoint(
                    column, large_scale[oxidised], returned, levels, deposited[WET_LARGE_SCALE]
                )


@kernel
def _lose(work: Workspace, species: Indices, start: int, losses: Removals) -> None:
    for loss in range(len(losses.table)):
        shares, pathway = window(losses.shares, start)[loss], losses.table[loss, 1]
        for pool in range(len(species)):
            if species[pool] != losses.table[loss, 0]:
                continue
            for tag in range(len(work.mass)):
                taken = remove(packed(work.mass)[tag, pool], shares, work.mass.shape[2])
                packed(work.deposited)[tag, pathway] += taken


@kernel
def _lose_adjoint(work: Workspace, species: Indices, start: int, losses: Removals) -> None:
    for loss in range(len(losses.table) - 1, -1, -1):
        shares, pathway = window(losses.shares, start)[loss], losses.table[loss, 1]
        for pool in range(len(species)):
            if species[pool] != losses.table[loss, 0]:
                continue
            for receptor in range(len(work.mass)):
                column, deposited = packed(work.mass)[receptor, pool], packed(work.deposited)
                remove_adjoint(column, shares, work.mass.shape[2], deposited[receptor, pathway])


@kernel
def _convect(
    work: Workspace,
    species: Indices,
    start: int,
    column_air: Array,
    convection: Convection,
    scavenged: Array,
) -> None:
    shares = packed(work.shares)
    subcycles, levels = convection.subcycles[start // LANES], convection.levels[start // LANES]
    convective_shares(convection, start, column_air, shares)
    for tag in range(len(work.mass)):
        for pool in range(len(species)):
            tracer, deposited = packed(work.mass)[tag, pool], packed(work.deposited)[tag]
            soluble, lost = species[pool] != HG0, window(scavenged, start)[species[pool] - 1]
            for _ in range(subcycles):
                deposited[WET_CONVECTIVE] += convect(tracer, levels, shares, soluble, lost)


@kernel
def _convect_adjoint(
    work: Workspace,
    species: Indices,
    start: int,
    column_air: Array,
    convection: Convection,
    scavenged: Array,
) -> None:
    shares, levels = packed(work.shares), convection.levels[start // LANES]
    convective_shares(convection, start, column_air, shares)
    for _ in range(convection.subcycles[start // LANES]):
        for receptor in range(len(work.mass)):
            to_rain = packed(work.deposited)[receptor, WET_CONVECTIVE]
            for pool in range(len(species)):
                column = packed(work.mass)[receptor, pool]
                lost = window(scavenged, start)[species[pool] - 1]
                convect_adjoint(column, levels, shares, species[pool] != HG0, lost, to_rain)


@kernel
def _mix(
    work: Workspace, species: Indices, start: int, step: int, mixing: Mixing, dry: DryDeposition
) -> None:
    shares, edges = packed(work.shares), len(mixing.edge_height)
    pivot = mixing_shares(mixing, step, start, shares)
    for pool in range(len(species)):
        taken_share, by_sea = uptake_shares(dry, species[pool], step, start, pivot)
        for tag in range(len(work.mass)):
            deposited = packed(work.deposited)[tag]
            taken = mix(packed(work.mass)[tag, pool], edges, shares, taken_share)
            if species[pool] == HG0:
                dissolved = taken * by_sea
                deposited[OCEAN_UPTAKE] += dissolved
                taken -= dissolved
            deposited[DRY[species[pool]]] += taken


@kernel
def _mix_adjoint(
    work: Workspace, species: Indices, start: int, step: int, mixing: Mixing, dry: DryDeposition
) -> None:
    shares, edges = packed(work.shares), len(mixing.edge_height)
    pivot = mixing_shares(mixing, step, start, shares)
    for pool in range(len(species)):
        taken_share, by_sea = uptake_shares(dry, species[pool], step, start, pivot)
        for receptor in range(len(work.mass)):
            deposited = packed(work.deposited)[receptor]
            to_ground = deposited[DRY[species[pool]]]
            if species[pool] == HG0:
                to_ground = lerp(to_ground, deposited[OCEAN_UPTAKE], by_sea)
            mix_adjoint(packed(work.mass)[receptor, pool], edges, shares, taken_share, to_ground)


@kernel
def _reemit(
    work: Workspace, reservoirs: Array, start: int, shares: Reemission, reemitted: Array
) -> None:
    for tag in range(len(work.mass)):
        deposited = packed(work.deposited)[tag]
        oxidised = deposited[DRY[HG2]] + deposited[DRY[HGP]]
        oxidised += deposited[WET_LARGE_SCALE] + deposited[WET_CONVECTIVE]
        recycled, from_snow = reemit(window(reservoirs, start)[tag], oxidised, start, shares)
        packed(work.mass)[tag, shares.pool, 0] += recycled + from_snow
        if reemitted.size:
            window(reemitted, start)[tag, 0] += recycled
            window(reemitted, start)[tag, 1] += from_snow


@kernel
def _reemit_adjoint(work: Workspace, reservoirs: Array, start: int, shares: Reemission) -> None:
    for receptor in range(len(work.mass)):
        to_air = packed(work.mass)[receptor, shares.pool, 0]
        to_oxidised = reemit_adjoint(window(reservoirs, start)[receptor], to_air, start, shares)
        for pathway in (DRY[HG2], DRY[HGP], WET_LARGE_SCALE, WET_CONVECTIVE):
            packed(work.deposited)[receptor, pathway] += to_oxidised
