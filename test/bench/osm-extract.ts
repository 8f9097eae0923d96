import { deflateSync } from 'node:zlib';
import { PbfWriter } from 'pbf';
import { seededRandom } from './random.ts';

/** Nodes come in clusters that were mapped at one time, so their ids are consecutive. Each cluster has 8 ways. */
const CLUSTER_NODES = 64;
const BLOCK_CLUSTERS = 125;
const STRINGS = ['', 'building', 'yes', 'highway', 'residential', 'amenity', 'bench', 'type', 'multipolygon', 'outer'];

function message(write: (pbf: PbfWriter) => void): Uint8Array {
  const pbf = new PbfWriter();
  write(pbf);
  return pbf.finish();
}

function blob(type: string, block: Uint8Array): Buffer {
  const data = message((pbf) => {
    pbf.writeVarintField(2, block.length);
    pbf.writeBytesField(3, deflateSync(block, { level: 1 }));
  });
  const header = message((pbf) => {
    pbf.writeStringField(1, type);
    pbf.writeVarintField(3, data.length);
  });
  return Buffer.concat([Uint8Array.of(0, 0, 0, header.length), header, data]);
}

function dataBlob(writeGroup: (pbf: PbfWriter) => void): Buffer {
  const block = message((pbf) => {
    pbf.writeMessage(1, () => STRINGS.map((text) => pbf.writeStringField(1, text)), null);
    pbf.writeMessage(2, () => writeGroup(pbf), null);
  });
  return blob('OSMData', block);
}

const deltas = (values: number[]) => values.map((value, i) => value - (values[i - 1] ?? 0));

/**
 * A made-up extract of about `nodes` nodes, sorted as real ones are. Neither neighbours on the map nor consecutive ways
 * have nearby node ids, and every road ends on a node of a distant id, so lookups range over the whole file.
 */
export function* osmExtract(nodes: number): Iterable<Buffer> {
  const random = seededRandom(5);
  const blocks = Math.ceil(nodes / CLUSTER_NODES / BLOCK_CLUSTERS);
  const clusters = blocks * BLOCK_CLUSTERS;
  const side = Math.ceil(Math.sqrt(clusters));
  /** The cluster at each place of a square grid, and its inverse. */
  const clusterAt = Uint32Array.from({ length: clusters }, (_, i) => i);
  for (let i = clusters - 1; i > 0; i--) {
    const j = Math.floor(random() * (i + 1));
    [clusterAt[i], clusterAt[j]] = [clusterAt[j], clusterAt[i]];
  }
  const placeOf = new Uint32Array(clusters);
  for (const [place, cluster] of clusterAt.entries()) placeOf[cluster] = place;
  const nodeId = (cluster: number, i: number) => 1 + 1000 * cluster + i;

  yield blob(
    'OSMHeader',
    message((pbf) => ['OsmSchema-V0.6', 'DenseNodes'].map((name) => pbf.writeStringField(4, name))),
  );
  for (let block = 0; block < blocks; block++) {
    const [ids, lons, lats, tags, times]: number[][] = [[], [], [], [], []];
    for (let cluster = block * BLOCK_CLUSTERS; cluster < (block + 1) * BLOCK_CLUSTERS; cluster++) {
      for (let i = 0; i < CLUSTER_NODES; i++) {
        const jitter = (turn: number) => Math.round((600 + 600 * random()) * Math.cos(((i + turn) * Math.PI) / 4));
        ids.push(nodeId(cluster, i));
        lons.push(5e7 + 2e4 * (placeOf[cluster] % side) + 5000 * ((i >> 3) & 3) + jitter(0));
        lats.push(48e7 + 2e4 * Math.floor(placeOf[cluster] / side) + 9000 * (i >> 5) + jitter(2));
        times.push(Math.floor(random() * 2 ** 24));
        tags.push(...(i === 0 ? [5, 6, 0] : [0]));
      }
    }
    const writeNodes = (_: null, pbf: PbfWriter) => {
      pbf.writePackedSVarint(1, deltas(ids));
      pbf.writeMessage(5, () => pbf.writePackedSVarint(2, deltas(times)), null);
      pbf.writePackedSVarint(8, deltas(lats));
      pbf.writePackedSVarint(9, deltas(lons));
      pbf.writePackedVarint(10, tags);
    };
    yield dataBlob((pbf) => pbf.writeMessage(2, writeNodes, null));
  }
  const writeWay = (id: number, pbf: PbfWriter) => {
    const [place, way] = [id >> 3, id & 7];
    const own = Array.from({ length: 8 }, (_, i) => nodeId(clusterAt[place], 8 * way + i));
    const isRoad = way > 5 && (place + 1) % side !== 0 && place + 1 < clusters;
    pbf.writeVarintField(1, id + 1);
    pbf.writePackedVarint(2, [isRoad ? 3 : 1]);
    pbf.writePackedVarint(3, [isRoad ? 4 : 2]);
    pbf.writePackedSVarint(8, deltas([...own, isRoad ? nodeId(clusterAt[place + 1], 32) : own[0]]));
  };
  const writeRelation = (place: number, pbf: PbfWriter) => {
    pbf.writeVarintField(1, place + 1);
    pbf.writePackedVarint(2, [7, 1]);
    pbf.writePackedVarint(3, [8, 2]);
    pbf.writePackedVarint(8, [9, 9]);
    pbf.writePackedSVarint(9, [8 * place + 1, 1]);
    pbf.writePackedVarint(10, [1, 1]);
  };
  for (let first = 0; first < 8 * clusters; first += 8000) {
    yield dataBlob((pbf) => {
      for (let id = first; id < Math.min(first + 8000, 8 * clusters); id++) pbf.writeMessage(3, writeWay, id);
    });
  }
  for (let first = 0; first < clusters; first += 80_000) {
    yield dataBlob((pbf) => {
      for (let at = first; at < Math.min(first + 80_000, clusters); at += 10) pbf.writeMessage(4, writeRelation, at);
    });
  }
}
