// Prepares terrain for a renderer: indexes it, orders it for the caches, makes levels of detail and
// compresses each.
#include "inputs.h"
#include <meshoptimizer.h>
#include <vector>

struct Vertex {
  float position[3], texture[2];
};
using Indices = std::vector<unsigned>;

// Three vertices for each triangle, as an exporter writes them.
static std::vector<Vertex> make_terrain(int side) {
  std::vector<Vertex> grid, corners;
  for (int y = 0; y < side; y++)
    for (int x = 0; x < side; x++) {
      float left = x ? grid.back().position[2] : 0;
      float above = y ? grid[grid.size() - side].position[2] : left;
      float height = (left + above) / 2 + random_between(-0.4, 0.4);
      grid.push_back({{float(x), float(y), height}, {float(x) / side, float(y) / side}});
    }
  for (int y = 0; y + 1 < side; y++)
    for (int x = 0; x + 1 < side; x++)
      if (random_below(200))
        for (int offset : {0, 1, side, 1, side + 1, side})
          corners.push_back(grid[y * side + x + offset]);
  return corners;
}

static void compress(Indices &indices, size_t vertex_count) {
  size_t count = indices.size();
  meshopt_optimizeVertexCache(indices.data(), indices.data(), count, vertex_count);
  std::vector<unsigned char> packed(meshopt_encodeIndexBufferBound(count, vertex_count));
  size_t size = meshopt_encodeIndexBuffer(packed.data(), packed.size(), indices.data(), count);
  require(!meshopt_decodeIndexBuffer(indices.data(), count, sizeof(unsigned), packed.data(), size),
          "cannot decode");
  mix_bytes(packed.data(), size);
}

static void prepare(const std::vector<Vertex> &corners, int levels) {
  const size_t count = corners.size(), stride = sizeof(Vertex);
  Indices remap(count), indices(count);
  std::vector<Vertex> vertices(
      meshopt_generateVertexRemap(remap.data(), nullptr, count, corners.data(), count, stride));
  meshopt_remapIndexBuffer(indices.data(), nullptr, count, remap.data());
  meshopt_remapVertexBuffer(vertices.data(), corners.data(), count, stride, remap.data());
  const float *positions = vertices[0].position;
  meshopt_optimizeVertexCache(indices.data(), indices.data(), count, vertices.size());
  meshopt_optimizeOverdraw(indices.data(), indices.data(), count, positions, vertices.size(),
                           stride, 1.05f);
  meshopt_optimizeVertexFetch(vertices.data(), indices.data(), count, vertices.data(),
                              vertices.size(), stride);
  for (int level = 0; level < levels; level++) {
    indices.resize(meshopt_simplify(indices.data(), indices.data(), indices.size(), positions,
                                    vertices.size(), stride, indices.size() / 2, 0.05f, 0,
                                    nullptr));
    compress(indices, vertices.size());
  }
}

int main(int argc, char **argv) {
  read_seed(argc, argv, 3, "usage: driver SEED MESHES SIDE LEVELS");
  for (int meshes = atoi(argv[2]); meshes > 0; meshes--)
    prepare(make_terrain(atoi(argv[3])), atoi(argv[4]));
  return print_checksum();
}
