// Where a divergent warp comes together again. The results of a kernel do not depend on this, but the count
// of the instructions that warps issue does, and so does the interpreter's speed.
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/dominator_tree.hpp>

#include "ptx/program.hpp"

namespace windkeel::ptx {

void find_joins(std::vector<Instruction>& code) {
  // Post-dominators are the dominators of the reversed graph, whose root stands for having exited.
  const std::size_t end = code.size();
  boost::adjacency_list<boost::vecS, boost::vecS, boost::bidirectionalS> reversed(end + 1);
  for (std::size_t at = 0; at < end; ++at) {
    const Instruction& instruction = code[at];
    const bool leaves = instruction.flow == Flow::branch || instruction.flow == Flow::exit;
    if (leaves) add_edge(instruction.flow == Flow::exit ? end : instruction.target, at, reversed);
    if (!leaves || instruction.guard >= 0) add_edge(at + 1, at, reversed);
  }
  std::vector<std::size_t> dominators(end + 1, end);
  lengauer_tarjan_dominator_tree(
      reversed, end, make_iterator_property_map(dominators.begin(), get(boost::vertex_index, reversed)));
  for (std::size_t at = 0; at < end; ++at) code[at].join = static_cast<int>(dominators[at]);
}

}  // namespace windkeel::ptx
