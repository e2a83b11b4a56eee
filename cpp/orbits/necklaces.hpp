// Necklaces: the words of a given digit sum that no rotation makes smaller. They are grown digit by digit in
// ascending order by the algorithm of Fredricksen, Kessler and Maiorana, with unit cells for letters.
#pragma once

#include <algorithm>
#include <optional>
#include <unordered_map>
#include <vector>

#include "orbits/digit_rules.hpp"

namespace dnspin {

// Subtrees differ widely in size, so it takes many of them to even out the load of the threads.
constexpr std::size_t kSubtreesOfOneProcess = 512;

// The tree whose nodes are the beginnings of necklaces, pruned by one of the rules of digit_rules.hpp.
template <class Word, class Rule>
class NecklaceTree {
 public:
  struct Node {
    Word word = 0;
    int remaining = 0;  // of the digit sum
    int period = 0;     // a digit may not be less than the one so many positions before it
    typename Rule::State state{};
  };

  // The last few digits that may follow a node, in ascending order, by the rule's key. Each thread fills its own.
  using Tails = std::unordered_map<std::uint64_t, std::vector<Word>>;

  // Without a digit sum, the words of all sums.
  NecklaceTree(const Symmetry& symmetry, std::optional<int> digit_sum)
      : rule_(symmetry), necklace_digits_(symmetry.necklace_sites()), digit_sum_(digit_sum) {
    const int cell = symmetry.cell_sites();
    for (const int site : symmetry.sites_by_position()) {
      const int cell_end = (depth() / cell + 1) * cell;
      digits_.push_back({symmetry.shift(site), symmetry.digit_mask(site), symmetry.dim(site) - 1, 0, cell_end});
    }
    for (int position = depth() - 1; position > 0; --position) {
      digits_[position - 1].most_after = digits_[position].most_after + digits_[position].highest;
    }
    std::size_t tails = 1;
    for (int position = depth() - 1; position > 0; --position) {
      tails *= digits_[position].highest + 1;
      if (tails > kMostTails) break;
      tail_start_ = position;
    }
  }

  int depth() const { return static_cast<int>(digits_.size()); }
  int shift(int position) const { return digits_[position].shift; }
  Node root() const { return {0, digit_sum_.value_or(0), digits_[0].cell_end, {}}; }

  // All nodes of the first level that has at least so many, in ascending order. Each subtree can be a task.
  struct Level {
    std::vector<Node> nodes;
    int position = 0;
  };
  Level level_with(std::size_t node_count) const {
    Level level{{root()}};
    for (; level.position < depth() && level.nodes.size() < node_count; ++level.position) {
      std::vector<Node> children;
      for (const Node& node : level.nodes) {
        for_each_child(node, level.position, [&](const Node& child) { children.push_back(child); });
      }
      level.nodes = std::move(children);
    }
    return level;
  }

  // Calls visit(word) in ascending order for the necklaces that begin with this node, and for some other words.
  template <class Visit>
  void for_each_leaf(const Node& node, int position, Tails& tails, Visit& visit) const {
    if (position == tail_start_) {
      const auto [known, is_new] = tails.try_emplace(Rule::key(node.state, digit_sum_ ? node.remaining : 0));
      if (is_new) list_tails({0, node.remaining, depth(), node.state}, position, known->second);
      // Some of these are no necklaces, but the sieve's vector lanes drop them faster than branches here would.
      for (const Word tail : known->second) visit(node.word | tail);
      return;
    }
    if (position == depth()) {
      if (necklace_digits_ % node.period == 0) visit(node.word);
      return;
    }
    for_each_child(node, position, [&](const Node& child) { for_each_leaf(child, position + 1, tails, visit); });
  }

 private:
  struct Digit {
    int shift;
    int mask;
    int highest;
    int most_after;  // the greatest sum of the later digits
    int cell_end;    // the position at which the next unit cell begins
  };

  // The lists of tails stay in the cache if the last digits have no more values than this.
  static constexpr std::size_t kMostTails = 256;

  // Calls visit(child) for each digit that may stand at this position.
  template <class Visit>
  void for_each_child(const Node& node, int position, Visit&& visit) const {
    const Digit& here = digits_[position];
    const bool is_bound = position >= node.period && position < necklace_digits_;
    const int repeated = is_bound ? static_cast<int>(node.word >> shift(position - node.period)) & here.mask : 0;
    const int lowest = digit_sum_ ? std::max(repeated, node.remaining - here.most_after) : repeated;
    const int highest = digit_sum_ ? std::min(here.highest, node.remaining) : here.highest;
    for (int digit = lowest; digit <= highest; ++digit) {
      const int period = is_bound && digit > repeated ? here.cell_end : node.period;
      Node child{node.word | Word(digit) << here.shift, node.remaining - digit, period, node.state};
      if (rule_.extend(child.state, position, digit)) visit(child);
    }
  }

  // The node's period is the whole word, so that no earlier digit binds a later one.
  void list_tails(const Node& node, int position, std::vector<Word>& tails) const {
    if (position == depth()) return tails.push_back(node.word);
    for_each_child(node, position, [&](const Node& child) { list_tails(child, position + 1, tails); });
  }

  Rule rule_;
  int necklace_digits_;
  std::optional<int> digit_sum_;
  std::vector<Digit> digits_;
  int tail_start_ = -1;
};

}  // namespace dnspin
