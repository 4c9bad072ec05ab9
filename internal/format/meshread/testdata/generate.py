"""Writes the test meshes with VTK's own writers. Run it in this folder with /usr/bin/python3."""
import vtk

VERTICES = [(0, 0, 1.5), (10, 0, -2), (10, 10, 3.25), (0, 10, 4), (20, 5, 0.125)]


def with_points_and_fields(data):
    points = vtk.vtkPoints()
    for v in VERTICES:
        points.InsertNextPoint(v)
    points.GetData().GetRange(-1)  # makes the writer add METADATA
    data.SetPoints(points)
    time, note, height = vtk.vtkDoubleArray(), vtk.vtkStringArray(), vtk.vtkFloatArray()
    time.SetName("time")
    time.InsertNextValue(3.25)
    time.SetComponentName(0, "seconds")
    note.SetName("note")
    note.InsertNextValue("POINTS 1 float")
    note.InsertNextValue("long " * 20)
    data.GetFieldData().AddArray(time)
    data.GetFieldData().AddArray(note)
    for v in VERTICES:
        height.InsertNextValue(v[2])
    data.GetPointData().SetScalars(height)
    return data


surface = with_points_and_fields(vtk.vtkPolyData())
surface.AllocateEstimate(4, 4)
surface.InsertNextCell(vtk.VTK_LINE, 2, [0, 1])
surface.InsertNextCell(vtk.VTK_TRIANGLE, 3, [1, 4, 2])
surface.InsertNextCell(vtk.VTK_QUAD, 4, [0, 1, 2, 3])
volume = with_points_and_fields(vtk.vtkUnstructuredGrid())
volume.InsertNextCell(vtk.VTK_TRIANGLE, 3, [0, 1, 2])
volume.InsertNextCell(vtk.VTK_TETRA, 4, [0, 1, 2, 3])
volume.InsertNextCell(vtk.VTK_TETRA, 4, [1, 2, 3, 4])


def write(writer, data, name):
    writer.SetInputData(data)
    writer.SetFileName(name)
    writer.Write()


for encoding, file_type in ("ascii", vtk.VTK_ASCII), ("binary", vtk.VTK_BINARY):
    for name, data in ("surface", surface), ("volume", volume):
        for version in 42, 51:
            writer = vtk.vtkPolyDataWriter() if data is surface else vtk.vtkUnstructuredGridWriter()
            writer.SetFileType(file_type)
            writer.SetFileVersion(version)
            write(writer, data, f"{name}_{version}_{encoding}.vtk")
for name, file_type, order in ("ascii", vtk.VTK_ASCII, 0), ("little", vtk.VTK_BINARY, 0), ("big", vtk.VTK_BINARY, 1):
    writer = vtk.vtkPLYWriter()
    writer.SetFileType(file_type)
    writer.SetDataByteOrder(order)
    write(writer, surface, f"surface_{name}.ply")
write(vtk.vtkOBJWriter(), surface, "surface.obj")
