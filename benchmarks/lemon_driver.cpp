// The largest cycle ratio of a graph, by LEMON's HowardMmc.
//
// Reads 32-bit integers: the numbers of nodes and edges, then (source, target, cost, cost') for
// each edge, sorted by source. Prints the ratio's numerator and denominator, and the seconds that
// solving took. Reading and building the graph are not timed.

#include <lemon/howard_mmc.h>
#include <lemon/static_graph.h>

#include <chrono>
#include <cstdint>
#include <cstdio>
#include <numeric>
#include <utility>
#include <vector>

using Graph = lemon::StaticDigraph;
using Weights = Graph::ArcMap<long long>;

struct Edge {
  int32_t source, target, cost, cost2;
};

int main(int argc, char** argv) {
  std::FILE* file = argc == 2 ? std::fopen(argv[1], "rb") : nullptr;
  int32_t size[2];
  if (!file || std::fread(size, sizeof size, 1, file) != 1) return 2;
  std::vector<Edge> edges(size[1]);
  if (std::fread(edges.data(), sizeof(Edge), edges.size(), file) != edges.size()) return 2;
  Graph graph;
  {
    std::vector<std::pair<int, int>> ends;
    for (const Edge& edge : edges) ends.emplace_back(edge.source, edge.target);
    graph.build(size[0], ends.begin(), ends.end());
  }

  const auto start = std::chrono::steady_clock::now();
  Weights weights(graph);
  long long above = 1, below = 1;
  while (below) {
    for (int i = 0; i < size[1]; ++i)
      weights[graph.arc(i)] = above * edges[i].cost - below * edges[i].cost2;
    lemon::HowardMmc<Graph, Weights> howard(graph, weights);
    if (!howard.run() || howard.cycleCost() >= 0) break;
    above = below = 0;
    for (int i = 0; i < howard.cycle().length(); ++i) {
      const Edge& edge = edges[graph.index(howard.cycle().nth(i))];
      above += edge.cost2;
      below += edge.cost;
    }
    const long long common = std::gcd(above, below);
    above /= common;
    below /= common;
  }
  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
  std::printf("%lld %lld %f\n", above, below, took.count());
}
