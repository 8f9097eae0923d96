import { PathKind } from '../../../core/features/batch.ts';
import { chooseLayers } from '../../layer/layers.ts';
import { numberOf } from '../../layer/values.ts';
import { Properties, xmlFormat } from './xml-format.ts';

/** The element that makes a feature of each layer. The layers are named as GDAL names them. */
const LAYERS: Record<string, string> = {
  waypoints: 'wpt',
  routes: 'rte',
  tracks: 'trk',
  route_points: 'rtept',
  track_points: 'trkpt',
};
const POINTS = new Set(['wpt', 'rtept', 'trkpt']);

/** `--layer` may instead have chosen this file among others, by its name. */
function chosenElements(file: string, layer: string | undefined): string[] {
  const namesFile = layer
    ?.split(',')
    .some((name) => !(name in LAYERS) && file.toLowerCase().includes(name.toLowerCase()));
  if (layer === undefined || layer === '*' || namesFile) return ['wpt', 'rte', 'trk'];
  return chooseLayers(file, Object.keys(LAYERS), layer).map((name) => LAYERS[name]);
}

export const gpx = xmlFormat({
  times: ['time'],
  visitor(sink, endFeature, file, options) {
    const chosen = chosenElements(file, options.layer);
    const counts: Record<string, number> = {};
    let line = new Properties();
    let point: Properties | undefined;
    let position = [0, 0];
    /** The vertices of the current route or track, and the end of each of its parts. */
    let [coords, ends]: number[][] = [[], []];
    const end = (name: string, properties: Properties) => {
      counts[name] = (counts[name] ?? 0) + 1;
      endFeature(`<${name}> ${counts[name]}`, properties);
    };
    return {
      open(name, attribute) {
        if (name === 'trk' || name === 'rte') [line, coords, ends] = [new Properties(), [], []];
        if (!POINTS.has(name)) return;
        point = new Properties();
        position = [numberOf(attribute('lon')) ?? Number.NaN, numberOf(attribute('lat')) ?? Number.NaN];
      },
      close(name, text, parents) {
        if (point && POINTS.has(name)) {
          if (chosen.includes(name)) {
            if (name !== 'wpt') point.add(name === 'trkpt' ? 'track' : 'route', line.get('name'));
            sink.addPath(Float64Array.from(position), PathKind.POINTS);
            end(name, point);
          }
          // A receiver that has lost its fix writes a point with no position, and the line goes on without it.
          if (chosen.includes(parents[1]) && !position.some(Number.isNaN)) coords.push(position[0], position[1]);
          sink.reserve(coords.length / 2);
          line.add('time', point.get('time'));
          point = undefined;
        } else if (name === 'trkseg') ends.push(coords.length);
        else if (name !== 'trk' && name !== 'rte') {
          // The children of a link are named "text" and "type", and say nothing of the feature.
          if (parents.at(-1) !== 'link') (point ?? line).add(name, text);
        } else if (chosen.includes(name)) {
          for (const [i, stop] of [...ends, coords.length].entries()) {
            sink.addPath(Float64Array.from(coords.slice(ends[i - 1] ?? 0, stop)), PathKind.LINE);
          }
          end(name, line);
        }
      },
    };
  },
});
