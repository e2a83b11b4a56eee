#include "blocks/remote_rows.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace dnspin {

RemoteRows::RemoteRows(BlockOperator& block, std::size_t first, std::size_t end, bool kept)
    : block_(block), first_(first), request_counts_(block.columns().orbits().ranks()) {
  end = std::min(end, block.chunks().size());
  stored_.resize(end > first ? end - first : 0);
  const std::size_t chunks = stored_.size();
  const std::size_t ranks = request_counts_.size();
  const std::size_t d = block.rows().d();

  // Generate the rows, and count what each chunk asks of each rank.
  std::vector<Packer> packers(chunks, Packer(static_cast<int>(d)));
  std::vector<Requests> wanted(chunks);
  std::vector<std::vector<std::size_t>> places(chunks, std::vector<std::size_t>(ranks));
  PerWorker<BlockOperator::Workspace> work;
  parallel_for(chunks, [&](std::size_t task, int worker) {
    packers[task].collect(block.generator(work[worker]), block.chunks()[first + task], &wanted[task]);
    for (const int owner : wanted[task].owners) ++places[task][owner];
  });

  // Turn those counts into places in the list of all requests, which is ordered by rank.
  for (std::size_t rank = 0; rank < ranks; ++rank) {
    for (std::size_t task = 0; task < chunks; ++task) {
      const std::size_t count = std::exchange(places[task][rank], request_total_);
      request_counts_[rank] += count;
      request_total_ += count;
    }
  }

  // A requested column had the number of its request in its chunk. Give it that of its place, and pack the rows.
  const std::size_t dim = block.columns().dim();
  requests_.resize(request_total_);
  parallel_for(chunks, [&](std::size_t task, int) {
    const Requests& own = wanted[task];
    std::vector<std::uint32_t> columns(own.words.size());
    for (std::size_t i = 0; i < own.words.size(); ++i) {
      const std::size_t place = places[task][own.owners[i]]++;
      requests_[place] = own.words[i];
      columns[i] = static_cast<std::uint32_t>(dim + d * place);
    }
    for (std::uint32_t& column : packers[task].columns()) {
      if (column >= dim) column = columns[d == 1 ? column - dim : (column - dim) / 2];
    }
    stored_[task] = packers[task].pack(extended_size(), kept ? block.arena() : arena_);
  });
}

template <class T>
void RemoteRows::multiply(const T* extended, T* y, Update& update) const {
  PerWorker<BlockOperator::Workspace> work;
  update.split_into(stored_.size());
  parallel_for(stored_.size(), [&](std::size_t task, int worker) {
    const Chunk chunk = block_.chunks()[first_ + task];
    block_.multiply_chunk(chunk, &stored_[task], extended, y, update, update.sums_of(task), work[worker]);
  });
}

template void RemoteRows::multiply(const double*, double*, Update&) const;
template void RemoteRows::multiply(const float*, float*, Update&) const;

void RemoteRows::find_requested(const std::vector<Word128>& representatives, std::uint32_t* orbits) const {
  block_.columns().orbits().find_wide(representatives, orbits);
  if (std::count(orbits, orbits + representatives.size(), kAbsent) > 0) {
    throw std::logic_error("a rank was asked for an orbit that it does not hold");
  }
}

void RemoteRows::multiply_transposed(const double* x, double* extended) const {
  BlockOperator::Workspace work;
  for (std::size_t task = 0; task < stored_.size(); ++task) {
    block_.scatter_chunk(block_.chunks()[first_ + task], stored_[task], x, extended, work);
  }
}

}  // namespace dnspin
