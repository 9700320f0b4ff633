import numpy as np

from calomel.geography.grid import Mesh
from calomel.geography.points import Points


def test_meshes_are_equal_by_their_cells_and_points_only_to_themselves():
    mesh = Mesh.regular(10, 12)
    assert {mesh: "kept"}[Mesh.regular(10, 12)] == "kept"
    assert mesh != Mesh(mesh.lat_edges, mesh.lon_edges + 180)
    points = [Points(np.array([lat]), np.zeros(1)) for lat in (5.0, 6.0)]
    assert len({mesh, *points, points[0]}) == 3
