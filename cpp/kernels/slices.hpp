// The walk through packed rows, slice by slice.
#pragma once

#include "kernels/lanes.hpp"

namespace dnspin {
namespace {

// How far the stream of entries is read ahead: more than arrives during the latency of memory.
constexpr std::size_t kPrefetchBytes = 2048;

// Calls body(entries, length, rows of the lanes, lanes in use) for each slice.
template <class Entry, class Body>
inline void for_each_slice(const PackedRows& rows, Body body) {
  const Entry* entries = static_cast<const Entry*>(rows.entries);
  for (std::size_t slice = 0; slice < rows.slices; ++slice) {
    const std::size_t first = slice * kSliceRows;
    const std::size_t length = rows.slice_lengths[slice];
    const std::size_t lanes = rows.rows - first < kSliceRows ? rows.rows - first : kSliceRows;
    body(entries, length, rows.order + first, lanes);
    entries += length * kSliceRows;
  }
}

template <class Entry>
inline void prefetch_ahead_of(const Entry* entries) {
  __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<std::uintptr_t>(entries) + kPrefetchBytes));
}

}  // namespace
}  // namespace dnspin
