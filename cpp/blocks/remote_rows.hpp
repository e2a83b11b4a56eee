// Some rows of a block that is split over processes. They multiply an extended vector: this rank's share, and
// after it the amplitudes that the owners of other orbits send. So the stored kernels serve unchanged.
// The messages themselves are not the core's job.
#pragma once

#include <vector>

#include "blocks/block_operator.hpp"

namespace dnspin {

class RemoteRows {
 public:
  // The chunks from `first` up to `end`. The block must outlive this. Rows that are `kept` count as its stored ones.
  RemoteRows(BlockOperator& block, std::size_t first, std::size_t end, bool kept);

  const BlockOperator& block() const { return block_; }
  // How many representatives are asked of each rank.
  const std::vector<std::size_t>& request_counts() const { return request_counts_; }
  // The representatives, rank by rank. They are handed out once.
  std::vector<Word128> take_requests() { return std::move(requests_); }
  // The numbers of the orbits that other ranks have asked this one for.
  void find_requested(const std::vector<Word128>& representatives, std::uint32_t* orbits) const;
  // The length of an extended vector. The kernels read d components at a time, also from a vector that is empty.
  std::size_t extended_size() const { return block_.columns().dim() + block_.rows().d() * (request_total_ + 1); }

  // These rows of y <- a A x + b y, as in BlockOperator::multiply.
  template <class T>
  void multiply(const T* extended, T* y, Update& update) const;
  // Adds the part of A^T x that comes from these rows.
  void multiply_transposed(const double* x, double* extended) const;

 private:
  const BlockOperator& block_;
  std::size_t first_;
  std::size_t request_total_ = 0;
  std::vector<std::size_t> request_counts_;
  std::vector<Word128> requests_;
  std::vector<StoredChunk> stored_;
  Arena arena_;
};

}  // namespace dnspin
