// Overlays two layers of star-shaped polygons with each boolean operation in turn, and draws a
// margin around the result.
#include "inputs.h"
#include <clipper.hpp>

using namespace ClipperLib;

static Paths make_layer(int polygons, int corners) {
  Paths layer(polygons);
  for (Path &polygon : layer) {
    double x = random_between(0, 100000), y = random_between(0, 100000);
    double size = random_between(2000, 12000);
    for (int corner = 0; corner < corners; corner++) {
      double angle = 2 * M_PI * corner / corners, radius = size * random_between(0.6, 1);
      polygon.push_back(IntPoint(x + radius * cos(angle), y + radius * sin(angle)));
    }
  }
  return layer;
}

static void mix_paths(const Paths &paths) {
  for (const Path &path : paths)
    mix_bytes(path.data(), path.size() * sizeof(IntPoint));
}

int main(int argc, char **argv) {
  static const ClipType operations[] = {ctUnion, ctIntersection, ctDifference, ctXor};
  read_seed(argc, argv, 3, "usage: driver SEED ROUNDS POLYGONS CORNERS");
  for (int round = atoi(argv[2]); round > 0; round--) {
    Clipper clipper;
    for (PolyType role : {ptSubject, ptClip})
      clipper.AddPaths(make_layer(atoi(argv[3]), atoi(argv[4])), role, true);
    Paths overlay, margin;
    require(clipper.Execute(operations[round % 4], overlay, pftNonZero, pftNonZero), "Execute");
    mix_paths(overlay);
    ClipperOffset offset(2, 20);
    offset.AddPaths(overlay, round % 3 ? jtMiter : jtRound, etClosedPolygon);
    offset.Execute(margin, 300);
    mix_paths(margin);
  }
  return print_checksum();
}
