// Times CGAL's Delaunay triangulation of a file of raw x, y, z doubles.
// Prints the seconds and the number of faces.
#include <CGAL/Delaunay_triangulation_2.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>

#include <chrono>
#include <fstream>
#include <iostream>
#include <vector>

using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;

int main(int argc, char **argv) {
  if (argc != 2) return 2;
  std::ifstream in(argv[1], std::ios::binary);
  std::vector<Kernel::Point_2> points;
  for (double v[3]; in.read(reinterpret_cast<char *>(v), sizeof v);) points.emplace_back(v[0], v[1]);

  const auto start = std::chrono::steady_clock::now();
  const CGAL::Delaunay_triangulation_2<Kernel> mesh(points.begin(), points.end());
  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
  std::cout << took.count() << ' ' << mesh.number_of_faces() << '\n';
}
