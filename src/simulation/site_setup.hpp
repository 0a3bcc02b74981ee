// The Setup of any problem that is a site.
#pragma once

#include "model/battery_spec.hpp"
#include "simulation/policy.hpp"

namespace windkeel {

/// `site` gives the connection and the settlement. Its battery comes from `battery`, and what depends on the
/// series comes from `layout`. The battery starts half full unless its spec says otherwise.
Setup site_setup(Site site, const BatterySpec& battery, const Frame& layout, const PolicySettings& settings,
                 const Machine& machine, double money_discount = 1, const Markets& markets = {},
                 const Charges& charges = {});

/// The same site and battery with other columns or markets.
Setup with_layout(Setup setup, const Frame& layout, const Markets& markets);

/// The columns of a site's frame, with the demand among the limits if the battery charges from generation
/// alone.
SiteColumns site_columns(const Frame& layout, bool charges_from_grid);

/// Whether the site's rollout kernels can score a setup. They know no discount, market or charge, and they
/// show a policy each step's generation and demand.
bool suits_kernels(const Setup& setup);

/// Runs one of the site's kernels, `roll_out(batch)`, on paths [first, first + count). It gives nothing
/// unless the setup `suits_kernels`.
std::optional<PathResults> roll_out_on_site(
    const Setup& setup, const PathSource& source, std::int64_t first, std::int64_t count,
    const std::function<std::vector<Outcome>(const PathBatch&)>& roll_out);

}  // namespace windkeel
