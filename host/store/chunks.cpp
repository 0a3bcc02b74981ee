#include "store/chunks.hpp"

#include <zlib.h>

#include <algorithm>
#include <bitset>
#include <memory>
#include <numeric>

#include "store/handle.hpp"

namespace windkeel::h5 {
namespace {

using Bytes = std::vector<unsigned char>;

constexpr hsize_t kChunkValues = 65536;
constexpr std::size_t kValueBytes = 8;

/// Byte k of every value goes to plane k. A chunk at an edge is padded with zeros to `room` values.
void shuffle(const unsigned char* values, std::size_t count, std::size_t room, Bytes& planes) {
  planes.assign(room * kValueBytes, 0);
  for (std::size_t k = 0; k < kValueBytes; ++k) {
    for (std::size_t i = 0; i < count; ++i) planes[k * room + i] = values[i * kValueBytes + k];
  }
}

/// Whether a plane is too random to compress. A sample of 512 random bytes has 221 different values, give or
/// take 5.
bool is_noise(const unsigned char* plane, std::size_t size) {
  constexpr std::size_t kSamples = 512;
  std::bitset<256> seen;
  for (std::size_t i = 0; i < kSamples; ++i) seen.set(plane[i * size / kSamples]);
  return seen.count() > 195;
}

/// One zlib stream, with its own checksum, in which the planes of noise are stored as they are.
void deflate_planes(Bytes& planes, Bytes& packed) {
  z_stream stream{};
  check(deflateInit(&stream, Z_BEST_SPEED), "start compressing");
  const std::unique_ptr<z_stream, int (*)(z_stream*)> ending(&stream, deflateEnd);
  packed.resize(2 * planes.size() + 1024);
  stream.next_out = packed.data();
  stream.avail_out = packed.size();
  const std::size_t size = planes.size() / kValueBytes;
  for (std::size_t k = 0; k < kValueBytes; ++k) {
    unsigned char* plane = planes.data() + k * size;
    check(deflateParams(&stream, is_noise(plane, size) ? Z_NO_COMPRESSION : Z_BEST_SPEED, Z_RLE), "compress");
    stream.next_in = plane;
    stream.avail_in = size;
    check(deflate(&stream, Z_BLOCK), "compress");
  }
  if (deflate(&stream, Z_FINISH) != Z_STREAM_END) throw Error("HDF5 could not compress");
  packed.resize(stream.total_out);
}

}  // namespace

std::vector<hsize_t> set_chunks(hid_t properties, std::span<const hsize_t> shape) {
  std::vector<hsize_t> chunk(shape.begin(), shape.end());
  hsize_t room = kChunkValues;
  for (auto length = chunk.rbegin(); length != chunk.rend(); ++length) {
    *length = std::min(*length, room);
    room /= *length;
  }
  check(H5Pset_chunk(properties, static_cast<int>(chunk.size()), chunk.data()), "set chunks");
  check(H5Pset_shuffle(properties), "set shuffling");
  check(H5Pset_deflate(properties, 1), "set compression");
  return chunk;
}

void write_chunks(hid_t array, std::span<const hsize_t> shape, std::span<const hsize_t> chunk,
                  const void* values) {
  // A chunk is whole along its last axes, cut along one, and 1 along those before, so its values are
  // contiguous.
  const std::size_t room = std::accumulate(chunk.begin(), chunk.end(), hsize_t{1}, std::multiplies());
  const auto* next = static_cast<const unsigned char*>(values);
  std::vector<hsize_t> corner(shape.size());
  Bytes planes;
  Bytes packed;
  while (corner[0] < shape[0]) {
    std::size_t count = 1;
    for (std::size_t axis = 0; axis < shape.size(); ++axis)
      count *= std::min(chunk[axis], shape[axis] - corner[axis]);
    shuffle(next, count, room, planes);
    deflate_planes(planes, packed);
    check(H5Dwrite_chunk(array, H5P_DEFAULT, 0, corner.data(), packed.size(), packed.data()),
          "write a chunk");
    next += count * kValueBytes;
    std::size_t axis = shape.size() - 1;
    while ((corner[axis] += chunk[axis]) >= shape[axis] && axis > 0) corner[axis--] = 0;
  }
}

}  // namespace windkeel::h5
