// Each policy in a line, for a reader who has not seen the manual. The words come from print/policies.cpp.

function policyLegend(policies) {
  const line = ({ name, title, action }) => html("li", {}, html("b", {}, name), `: ${title}. It ${action}.`);
  return policies.length > 0 && folded("What the policies do", html("ul", {}, policies.map(line)));
}
