// This file is plain JavaScript with no imports, so that it runs on any Node and can say that the Node is too old.
const [major, minor] = process.versions.node.split('.').map(Number);

if (major < 20 || (major === 20 && minor < 20)) {
  console.error(`pixelquad needs Node 20.20 or later, and this is Node ${process.versions.node}. Install a newer one.`);
  process.exit(1);
}
