// What JSTS finds in a map: where lines cross, and who covers each face of the arrangement.
import ArrayList from 'jsts/java/util/ArrayList.js';
import InteriorPointArea from 'jsts/org/locationtech/jts/algorithm/InteriorPointArea.js';
import PointLocation from 'jsts/org/locationtech/jts/algorithm/PointLocation.js';
import RobustLineIntersector from 'jsts/org/locationtech/jts/algorithm/RobustLineIntersector.js';
import Coordinate from 'jsts/org/locationtech/jts/geom/Coordinate.js';
import Envelope from 'jsts/org/locationtech/jts/geom/Envelope.js';
import GeometryFactory from 'jsts/org/locationtech/jts/geom/GeometryFactory.js';
import STRtree from 'jsts/org/locationtech/jts/index/strtree/STRtree.js';
import IntersectionAdder from 'jsts/org/locationtech/jts/noding/IntersectionAdder.js';
import MCIndexNoder from 'jsts/org/locationtech/jts/noding/MCIndexNoder.js';
import NodedSegmentString from 'jsts/org/locationtech/jts/noding/NodedSegmentString.js';
import Polygonizer from 'jsts/org/locationtech/jts/operation/polygonize/Polygonizer.js';
import { pathsOf, polygonsOf } from './generalized-maps.ts';

const factory = new GeometryFactory();
const coordinatesOf = (path) => path.map(([x, y]) => new Coordinate(x, y));

/** Each segment once, in strings that name the first feature to have it. */
function segmentStrings(features) {
  const seen = new Set();
  const strings = new ArrayList();
  for (const { properties, geometry } of features) {
    for (const path of pathsOf(geometry)) {
      const names = path.map(([x, y]) => `${x} ${y}`);
      for (let from = 0, to = 1; to <= path.length; to++) {
        const [a, b] = [names[to - 1], names[to]];
        const key = a < b ? `${a},${b}` : `${b},${a}`;
        const isNew = to < path.length && !seen.has(key);
        seen.add(key);
        if (isNew) continue;
        if (to - from > 1) strings.add(new NodedSegmentString(coordinatesOf(path.slice(from, to)), properties.row));
        from = to;
      }
    }
  }
  return strings;
}

/** `crossings` and `overlaps` name the features, by their `row`; `gaps` counts enclosed faces that none covers. */
export function survey(features) {
  const crossings = [];
  const intersector = new RobustLineIntersector();
  const adder = new IntersectionAdder(intersector);
  const noder = new MCIndexNoder({
    isDone: () => false,
    processIntersections(a, i, b, j) {
      const before = adder.numInteriorIntersections;
      adder.processIntersections(a, i, b, j);
      if (adder.numInteriorIntersections > before) crossings.push([a.getData(), b.getData()].sort().join(' and '));
    },
  });
  noder.computeNodes(segmentStrings(features));

  const polygonizer = new Polygonizer();
  polygonizer.setCheckRingsValid(false);
  // Segments that lie along each other are noded into equal ones, which the polygonizer cannot take.
  const segments = new Set();
  for (const string of noder.getNodedSubstrings()) {
    const coordinates = string.getCoordinates();
    const key =
      coordinates.length === 2
        ? coordinates
            .map(({ x, y }) => `${x} ${y}`)
            .sort()
            .join()
        : undefined;
    if (!key || !segments.has(key)) polygonizer.add(factory.createLineString(coordinates));
    segments.add(key);
  }
  const polygons = new STRtree();
  for (const { properties, geometry } of features) {
    for (const rings of polygonsOf(geometry).map((polygon) => polygon.map(coordinatesOf))) {
      polygons.insert(factory.createLineString(rings[0]).getEnvelopeInternal(), { rings, row: properties.row });
    }
  }
  const overlaps = [];
  let gaps = 0;
  for (const face of polygonizer.getPolygons()) {
    const point = InteriorPointArea.getInteriorPoint(face);
    const covering = [...polygons.query(new Envelope(point))].filter(({ rings }) =>
      rings.every((ring, i) => PointLocation.isInRing(point, ring) === (i === 0)),
    );
    if (covering.length === 0) gaps++;
    if (covering.length > 1)
      overlaps.push(
        covering
          .map(({ row }) => row)
          .sort()
          .join(' and '),
      );
  }
  return { crossings, overlaps, gaps };
}

/** The faults of `after` that `before` did not have. */
export function newFaults(before, after) {
  const beyond = (kind) => {
    const known = [...before[kind]];
    return after[kind].filter((fault) => !known.includes(fault) || !known.splice(known.indexOf(fault), 1));
  };
  return { crossings: beyond('crossings'), overlaps: beyond('overlaps'), gaps: Math.max(0, after.gaps - before.gaps) };
}

export const NO_FAULTS = { crossings: [], overlaps: [], gaps: 0 };
