/* Indexes places on the hexagonal grid, looks around each, and covers a district with cells. */
#include "inputs.h"
#include <h3api.h>

enum { PLACES_PER_DISTRICT = 200, CORNERS = 9, RINGS = 3, DISK = 3 * RINGS * (RINGS + 1) + 1 };

static void visit(LatLng place, int resolution) {
  H3Index cell, disk[DISK] = {0};
  CellBoundary boundary;
  require(!latLngToCell(&place, resolution, &cell) && !cellToBoundary(cell, &boundary) &&
              !gridDisk(cell, RINGS, disk),
          "cannot index a place");
  mix(boundary.numVerts);
  mix_bytes(disk, sizeof disk);
  int64_t distance;
  if (!gridDistance(cell, disk[random_below(DISK)], &distance))
    mix(distance);
}

static void cover(LatLng centre, double radius, int resolution) {
  LatLng corners[CORNERS];
  for (int i = 0; i < CORNERS; i++) {
    double angle = 2 * M_PI * i / CORNERS, reach = radius * random_between(0.5, 1);
    corners[i] = (LatLng){centre.lat + reach * sin(angle), centre.lng + reach * cos(angle)};
  }
  GeoPolygon district = {.geoloop = {CORNERS, corners}};
  int64_t capacity, count = 0;
  require(!maxPolygonToCellsSize(&district, resolution, 0, &capacity), "maxPolygonToCellsSize");
  H3Index *cells = calloc(capacity, sizeof *cells), *compact = calloc(capacity, sizeof *compact);
  require(!polygonToCells(&district, resolution, 0, cells), "polygonToCells");
  for (int64_t i = 0; i < capacity; i++)
    if (cells[i])
      cells[count++] = cells[i];
  require(!compactCells(cells, compact, count), "compactCells");
  mix_bytes(compact, count * sizeof *compact);
  free(cells);
  free(compact);
}

int main(int argc, char **argv) {
  read_seed(argc, argv, 3, "usage: driver SEED DISTRICTS RESOLUTION RADIUS_KM");
  int resolution = atoi(argv[3]);
  double radius = atof(argv[4]) / 6371;
  for (int districts = atoi(argv[2]); districts > 0; districts--) {
    LatLng centre = {.lat = random_between(-1, 1)};
    centre.lng = random_between(-3, 3);
    cover(centre, radius, resolution);
    for (int i = 0; i < PLACES_PER_DISTRICT; i++) {
      LatLng place = {.lat = centre.lat + random_between(-radius, radius)};
      place.lng = centre.lng + random_between(-radius, radius);
      visit(place, resolution);
    }
  }
  return print_checksum();
}
