#include "blocks/block_operator.hpp"

#include <algorithm>

namespace dnspin {
namespace {

constexpr std::size_t kSampledOrbits = 32;
// Chunks have about the same number of entries, which bounds a worker's memory and evens out the load.
constexpr double kEntriesPerChunk = 32768;
constexpr std::size_t kMostOrbitsPerChunk = 512;
// Even a small block has work for several threads.
constexpr std::size_t kFewestChunks = 16;

}  // namespace

BlockOperator::BlockOperator(std::shared_ptr<const Basis> rows, std::shared_ptr<const Basis> columns,
                             const Terms& terms)
    : rows_(std::move(rows)), columns_(std::move(columns)), prototype_(make_row_generator(*rows_, *columns_, terms)) {
  sample_rows();
  cut_into_chunks();
}

void BlockOperator::sample_rows() {
  const Orbits& orbits = rows_->orbits();
  const std::size_t samples = std::min(kSampledOrbits, orbits.size());
  std::size_t entries = 0;
  Requests unused;  // the columns of other ranks count too
  for (std::size_t k = 0; k < samples; ++k) {
    const std::size_t orbit = (2 * k + 1) * orbits.size() / (2 * samples);
    const auto count = [&](const Entries& part) {
      entries += part.count;
      unused = {};
    };
    double diagonal;
    prototype_->generate({orbit, orbit + 1}, &diagonal, count, &unused);
  }
  entries_per_orbit_ = static_cast<double>(entries) / std::max<std::size_t>(samples, 1);
}

void BlockOperator::cut_into_chunks() {
  const Orbits& orbits = rows_->orbits();
  const auto by_entries = static_cast<std::size_t>(kEntriesPerChunk / (entries_per_orbit_ + 1));
  const std::size_t slices = std::min(by_entries, orbits.size() / kFewestChunks) / kSliceRows;
  const std::size_t size = std::clamp(slices * kSliceRows, kSliceRows, kMostOrbitsPerChunk);
  const Chunk regular{0, orbits.regular_count()};
  const Chunk special{orbits.regular_count(), orbits.size()};
  for (const Chunk kind : {regular, special}) {
    for (std::size_t first = kind.first; first < kind.end; first += size) {
      chunks_.push_back({first, std::min(first + size, kind.end)});
    }
  }
}

RowGenerator& BlockOperator::generator(Workspace& work) const {
  if (!work.generator) work.generator = prototype_->clone();
  return *work.generator;
}

void BlockOperator::store(std::size_t count) {
  // The kernels read d columns at a time.
  if (columns_->dim() < static_cast<std::size_t>(columns_->d())) return;
  const std::size_t first = stored_.size();
  std::vector<StoredChunk> added(std::min(count, chunks_.size() - first));
  PerWorker<Workspace> work;
  PerWorker<Packer> packers([&] { return std::make_unique<Packer>(rows_->d()); });
  parallel_for(added.size(), [&](std::size_t task, int worker) {
    packers[worker].collect(generator(work[worker]), chunks_[first + task]);
    added[task] = packers[worker].pack(columns_->dim(), arena_);
  });
  stored_.insert(stored_.end(), added.begin(), added.end());
}

}  // namespace dnspin
