import { MAX_BITS } from './codes';

const SYMBOL_BITS = 9;
const SYMBOLS = 1 << SYMBOL_BITS;

/** Sort keys: a frequency in the high bits and its symbol in the low bits. */
const KEYS = memory.data(4 * SYMBOLS);
const WEIGHTS = memory.data(8 * SYMBOLS);
const PARENTS = memory.data(4 * SYMBOLS);
const DEPTHS = memory.data(2 * SYMBOLS);

function weightOf(node: i32): i32 {
  return load<i32>(WEIGHTS + 4 * node);
}

function shellSortKeys(count: i32): void {
  for (let gap = 40; gap > 0; gap /= 3) {
    for (let i = gap; i < count; i++) {
      const key = load<i32>(KEYS + 4 * i);
      let at = i;
      for (; at >= gap && load<i32>(KEYS + 4 * (at - gap)) > key; at -= gap) {
        store<i32>(KEYS + 4 * at, load<i32>(KEYS + 4 * (at - gap)));
      }
      store<i32>(KEYS + 4 * at, key);
    }
  }
}

/** Leaves and joined nodes each rise in weight, so the lightest is at the head of one of the two queues. */
function buildTree(leaves: i32, halvings: i32): i32 {
  for (let leaf = 0; leaf < leaves; leaf++) {
    store<i32>(WEIGHTS + 4 * leaf, max(1, load<i32>(KEYS + 4 * leaf) >> (SYMBOL_BITS + halvings)));
  }
  const root = 2 * leaves - 2;
  for (let node = leaves, leaf = 0, joined = leaves; node <= root; node++) {
    let weight = 0;
    for (let side = 0; side < 2; side++) {
      const child = leaf < leaves && (joined === node || weightOf(leaf) <= weightOf(joined)) ? leaf++ : joined++;
      weight += weightOf(child);
      store<u16>(PARENTS + 2 * child, node);
    }
    store<i32>(WEIGHTS + 4 * node, weight);
  }
  store<u8>(DEPTHS + root, 0);
  for (let node = root - 1; node >= 0; node--) {
    store<u8>(DEPTHS + node, load<u8>(DEPTHS + load<u16>(PARENTS + 2 * node)) + 1);
  }
  return load<u8>(DEPTHS);
}

/** Huffman's code lengths, as bytes, from frequencies as i32. At least two symbols must be in use. */
export function codeLengths(frequencies: usize, symbols: i32, lengths: usize): void {
  let used = 0;
  for (let symbol = 0; symbol < symbols; symbol++) {
    const frequency = load<i32>(frequencies + 4 * symbol);
    store<i32>(KEYS + 4 * used, frequency * SYMBOLS + symbol);
    used += i32(frequency > 0);
  }
  shellSortKeys(used);
  // Halving the weights flattens a tree that is too deep, and keeps their order.
  let halvings = 0;
  while (buildTree(used, halvings) > MAX_BITS) halvings++;
  memory.fill(lengths, 0, symbols);
  for (let leaf = 0; leaf < used; leaf++) {
    store<u8>(lengths + (load<i32>(KEYS + 4 * leaf) & (SYMBOLS - 1)), load<u8>(DEPTHS + leaf));
  }
}
