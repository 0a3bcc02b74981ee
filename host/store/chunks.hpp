// Compressing arrays of eight-byte numbers for HDF5's shuffle and deflate filters, which any reader undoes.
#pragma once

#include <hdf5.h>

#include <span>
#include <vector>

namespace windkeel::h5 {

/// Sets the chunks and filters of an array that is not empty, and gives the shape of a chunk.
std::vector<hsize_t> set_chunks(hid_t properties, std::span<const hsize_t> shape);

/// Compresses and writes the whole array. This is several times as fast as HDF5's own filters, because it
/// does not try to compress the low bytes of the numbers, which are noise.
void write_chunks(hid_t array, std::span<const hsize_t> shape, std::span<const hsize_t> chunk,
                  const void* values);

}  // namespace windkeel::h5
