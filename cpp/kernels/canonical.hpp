// The least image of a word under the group, for many words side by side.
#pragma once

#include "kernels/lanes.hpp"

namespace dnspin {
namespace {

// The least and the greatest image so far, and the elements that gave them.
// The least flipped image is the flip of the greatest, so spin reversal needs no rotations of its own.
template <class V, bool Flip, bool Track>
struct Extremes {
  V low, high, low_element, high_element;

  void offer(const V& image, const V& element) {
    if constexpr (Track) low_element = image < low ? element : low_element;
    low = image < low ? image : low;
    if constexpr (Flip && Track) high_element = image > high ? element : high_element;
    if constexpr (Flip) high = image > high ? image : high;
  }
};

// Turns `Count` words at a time through all their images. T is the type of a lane, which may be narrower than a word.
// With Track the elements are found too.
template <class T, std::size_t Count, bool OneSegment, bool Flip, bool Track, class Word>
void canonicalize_lanes(const WordRotation<Word>& rotation, const CanonicalTask<Word>& task) {
  using V = Lanes<T, Count>;
  const V zero{};
  const int n = rotation.n;
  const bool has_mirrors = rotation.has_mirrors;
  // Counts in lanes: a shift by a vector is one operation on x86, and a shift by a scalar is two.
  constexpr bool kLaneShifts = Count > 1 && kVectorBytes > 16;
  const V down = zero + static_cast<T>(rotation.segments[0].down);
  const V up = zero + static_cast<T>(rotation.segments[0].up);
  const int scalar_down = rotation.segments[0].down;
  const int scalar_up = rotation.segments[0].up;
  const V all = zero + static_cast<T>(rotation.segments[0].kept | rotation.segments[0].wrapped);

  const auto turn = [&](const V& word) -> V {
    if constexpr (OneSegment && kLaneShifts) return ((word >> down) | (word << up)) & all;
    if constexpr (OneSegment) return ((word >> scalar_down) | (word << scalar_up)) & all;
    V turned = word & static_cast<T>(rotation.fixed);
    for (int s = 0; s < rotation.segment_count; ++s) {
      const auto& segment = rotation.segments[s];
      turned |= ((word >> segment.down) & static_cast<T>(segment.kept)) |
                ((word << segment.up) & static_cast<T>(segment.wrapped));
    }
    return turned;
  };
  const auto read = [](const Word* from) -> V {
    T narrow[Count];
    for (std::size_t lane = 0; lane < Count; ++lane) narrow[lane] = static_cast<T>(from[lane]);
    return load<V>(narrow);
  };

  for (std::size_t i = 0; i < task.count; i += Count) {
    V word = read(task.words + i);
    V mirrored = has_mirrors ? read(task.mirrored + i) : zero;
    V element = zero;
    V mirror_element = zero + static_cast<T>(n);
    Extremes<V, Flip, Track> best{task.skip_identity ? ~zero : word, word, zero, zero};
    if (has_mirrors) best.offer(mirrored, mirror_element);
    for (int j = 1; j < n; ++j) {
      word = turn(word);
      element += 1;
      best.offer(word, element);
      if (!has_mirrors) continue;
      mirrored = turn(mirrored);
      mirror_element += 1;
      best.offer(mirrored, mirror_element);
    }
    if constexpr (Flip) {
      best.offer(static_cast<T>(rotation.highest) - best.high,
                 best.high_element + static_cast<T>(has_mirrors ? 2 * n : n));
    }
    T lanes[Count];
    store(lanes, best.low);
    for (std::size_t lane = 0; lane < Count; ++lane) task.least[i + lane] = lanes[lane];
    if constexpr (Track) {
      store(lanes, best.low_element);
      for (std::size_t lane = 0; lane < Count; ++lane) {
        task.elements[i + lane] = static_cast<std::uint16_t>(lanes[lane]);
      }
    }
  }
}

// Turns the three choices OneSegment, Flip and Track into template arguments, one after another.
template <class T, std::size_t Count, bool... Choices, class Word>
void canonicalize_as(const WordRotation<Word>& rotation, const CanonicalTask<Word>& task) {
  if constexpr (sizeof...(Choices) == 3) {
    canonicalize_lanes<T, Count, Choices...>(rotation, task);
  } else {
    const bool choices[] = {rotation.segment_count == 1 && rotation.fixed == 0, rotation.has_flip,
                            task.elements != nullptr};
    if (choices[sizeof...(Choices)]) return canonicalize_as<T, Count, Choices..., true>(rotation, task);
    canonicalize_as<T, Count, Choices..., false>(rotation, task);
  }
}

void canonicalize64(const WordRotation<Word64>& rotation, const CanonicalTask<Word64>& task) {
  if (rotation.bits <= 32) return canonicalize_as<std::uint32_t, kVectorBytes / 4>(rotation, task);
  // SSE2 cannot compare 64-bit lanes.
  canonicalize_as<Word64, (kVectorBytes > 16 ? kVectorBytes / 8 : 1)>(rotation, task);
}

void canonicalize128(const WordRotation<Word128>& rotation, const CanonicalTask<Word128>& task) {
  canonicalize_as<Word128, 1>(rotation, task);
}

}  // namespace
}  // namespace dnspin
