// With these, a build is the same byte for byte in any folder.
module.exports = { optimization: { chunkIds: "natural", moduleIds: "natural" } };
