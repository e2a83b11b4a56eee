#include "exact/projection.hpp"

#include <stdexcept>
#include <utility>

namespace dnspin {
namespace {

// Configurations that are located together; their arrays stay in the cache.
constexpr std::size_t kLocatedAtOnce = 512;

// Arithmetic modulo a number. With 0 for 2^64 the same expressions hold, by the wrapping of unsigned integers.
struct Modulo {
  std::uint64_t modulus;

  std::uint64_t add(std::uint64_t a, std::uint64_t b) const { return a + b >= modulus ? a + b - modulus : a + b; }
  std::uint64_t subtract(std::uint64_t a, std::uint64_t b) const { return a < b ? a - b + modulus : a - b; }
  std::uint64_t multiply(std::uint64_t a, std::uint64_t b) const {
    return modulus == 0 ? a * b : static_cast<std::uint64_t>(Word128{a} * b % modulus);
  }
};

struct Monomial {
  Word128 configuration;
  std::uint64_t amplitude;
};

// Turns one diagram after another into a vector. Each thread has its own.
class DiagramProjection {
 public:
  DiagramProjection(const WaveBasis& basis, const Projector& projector)
      : basis_(basis),
        projector_(projector),
        modulo_{projector.modulus},
        sums_(basis.size() * projector.degree),
        reached_(basis.size() / 64 + 1) {}

  // The diagram's sites are first moved to their images.
  ProjectedDiagram project(const std::vector<ChordBundle>& bundles, const std::vector<int>& images) {
    state_.assign(1, {0, 1});  // all spins up
    for (const auto [low, high, chords] : bundles) {
      for (int chord = 0; chord < chords; ++chord) multiply_by_singlet(images[low], images[high]);
    }
    for (std::size_t first = 0; first < state_.size(); first += kLocatedAtOnce) {
      add_to_sums(first, std::min(first + kLocatedAtOnce, state_.size()));
    }
    return take_sums();
  }

 private:
  // A chord lowers the spin of site j, minus that of site i. Both parts are in ascending order, so they are merged.
  void multiply_by_singlet(int i, int j) {
    check_interrupt();
    const Word128 lower_i = Word128{1} << basis_.symmetry().shift(i);
    const Word128 lower_j = Word128{1} << basis_.symmetry().shift(j);
    product_.clear();
    product_.reserve(2 * state_.size());
    auto plus = state_.begin();
    for (const Monomial& minus : state_) {
      const Word128 configuration = minus.configuration + lower_i;
      for (; plus != state_.end() && plus->configuration + lower_j < configuration; ++plus) {
        product_.push_back({plus->configuration + lower_j, plus->amplitude});
      }
      std::uint64_t meeting = 0;
      if (plus != state_.end() && plus->configuration + lower_j == configuration) meeting = (plus++)->amplitude;
      product_.push_back({configuration, modulo_.subtract(meeting, minus.amplitude)});
    }
    for (; plus != state_.end(); ++plus) product_.push_back({plus->configuration + lower_j, plus->amplitude});
    state_.swap(product_);
  }

  void add_to_sums(std::size_t first, std::size_t end) {
    check_interrupt();
    std::vector<Word128> configurations(end - first);
    for (std::size_t i = first; i < end; ++i) configurations[i - first] = state_[i].configuration;
    const std::size_t degree = projector_.degree;
    for (const Occurrence& found : basis_.locate(std::move(configurations))) {
      const std::uint64_t amplitude = state_[first + found.configuration].amplitude;
      const std::uint64_t* const factor = projector_.factors + found.wave * degree;
      std::uint64_t* const sum = &sums_[found.column * degree];
      for (std::size_t k = 0; k < degree; ++k) sum[k] = modulo_.add(sum[k], modulo_.multiply(amplitude, factor[k]));
      reached_[found.column / 64] |= Word64{1} << found.column % 64;
    }
  }

  // Leaves all sums zero.
  ProjectedDiagram take_sums() {
    ProjectedDiagram vector;
    for (std::size_t word = 0; word < reached_.size(); ++word) {
      for (Word64& bits = reached_[word]; bits != 0; bits &= bits - 1) {
        vector.columns.push_back(64 * word + __builtin_ctzll(bits));
      }
    }
    vector.residues.reserve(vector.columns.size() * projector_.degree);
    for (const std::uint32_t column : vector.columns) {
      for (std::size_t k = 0; k < projector_.degree; ++k) {
        vector.residues.push_back(std::exchange(sums_[column * projector_.degree + k], 0));
      }
    }
    return vector;
  }

  const WaveBasis& basis_;
  const Projector projector_;
  const Modulo modulo_;
  std::vector<Monomial> state_;  // in ascending order
  std::vector<Monomial> product_;
  std::vector<std::uint64_t> sums_;  // by column
  std::vector<Word64> reached_;      // a bit for each column
};

}  // namespace

std::vector<ProjectedDiagram> project_diagrams(const WaveBasis& basis, const RumerDiagrams& diagrams, std::size_t first,
                                               std::size_t end, int turns, const Projector& projector) {
  const Symmetry& symmetry = basis.symmetry();
  bool fit = diagrams.sites() == symmetry.sites() && first <= end && end <= diagrams.size() && turns > 0;
  for (int site = 0; fit && site < symmetry.sites(); ++site) fit = diagrams.legs(site) == symmetry.legs(site);
  if (!fit) throw std::invalid_argument("the diagrams do not fit the basis");

  std::vector<ProjectedDiagram> vectors((end - first) * turns);
  PerWorker<DiagramProjection> projections([&] { return std::make_unique<DiagramProjection>(basis, projector); });
  parallel_for(vectors.size(), [&](std::size_t task, int worker) {
    const std::vector<int> images = symmetry.permutation(symmetry.group().rotation(task % turns));
    vectors[task] = projections[worker].project(diagrams.bundles(first + task / turns), images);
  });
  return vectors;
}

}  // namespace dnspin
