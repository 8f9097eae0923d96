import { PathKind } from '../../../core/features/batch.ts';
import { parseDecimal } from '../../../core/validation/query.ts';
import { BadRow } from '../../base/faults.ts';
import { quote } from '../../base/messages.ts';
import type { FeatureSink } from '../../layer/sink.ts';
import type { ElementVisitor } from './elements.ts';
import { type EndFeature, Properties, xmlFormat } from './xml-format.ts';

const PLAIN_PROPERTIES = new Set(['name', 'description', 'address', 'phoneNumber', 'styleUrl']);

/** Positions are `lon,lat[,height]` with white space between. Google Earth also allows spaces around the commas. */
function parseCoordinates(text: string): Float64Array {
  const tuples = text === '' ? [] : text.replace(/\s+/g, ' ').replace(/ ?, ?/g, ',').split(' ');
  const coords = new Float64Array(2 * tuples.length);
  for (const [i, tuple] of tuples.entries()) {
    const [x, y = '', , extra] = tuple.split(',', 4);
    coords[2 * i] = parseDecimal(x);
    coords[2 * i + 1] = parseDecimal(y);
    if (extra || Number.isNaN(coords[2 * i] + coords[2 * i + 1])) {
      throw new BadRow(`its position ${quote(tuple)} is not written as longitude,latitude.`);
    }
  }
  return coords;
}

/** Makes a feature of each Placemark. Overlays are images, and are not features. */
class PlacemarkVisitor implements ElementVisitor {
  private readonly sink: FeatureSink;
  private readonly endFeature: EndFeature;
  private readonly file: string;
  private readonly folders: (string | undefined)[] = [];
  private placemarks = 0;
  /** Set while inside a Placemark. */
  private properties: Properties | undefined;
  private fault: BadRow | undefined;
  /** The `name` attribute of the open Data or SimpleData element. */
  private dataName: string | undefined;
  private holes: Float64Array[] = [];
  private location: Record<string, string> = {};

  constructor(sink: FeatureSink, endFeature: EndFeature, file: string) {
    this.sink = sink;
    this.endFeature = endFeature;
    this.file = file;
  }

  open(name: string, attribute: (name: string) => string | undefined): void {
    if (name === 'Folder') this.folders.push(undefined);
    else if (name === 'Data' || name === 'SimpleData') this.dataName = attribute('name');
    else if (name === 'Placemark') {
      this.properties = new Properties();
      this.properties.add('id', attribute('id'));
      this.fault = undefined;
    }
  }

  close(name: string, text: string, parents: readonly string[]): void {
    const { properties, folders } = this;
    const parent = parents.at(-1);
    if (!properties) {
      if (name === 'Folder') folders.pop();
      else if (name === 'name' && parent === 'Folder') folders[folders.length - 1] = text;
      else if (name === 'href' && parents.at(-2) === 'NetworkLink') {
        // A relative link inside a KMZ leads to another of its files, which is read in its own right.
        if (/\.(kmz|zip)\//i.test(this.file) && !text.includes(':')) return;
        this.sink.log.warn(`${this.file} links to ${quote(text)}, which is not fetched. Give that file as an input.`);
      }
    } else if (name === 'Placemark') {
      properties.add('folder', folders.at(-1));
      this.properties = undefined;
      this.endFeature(`placemark ${++this.placemarks}`, properties, this.fault);
    } else if (name === 'SimpleData' || (name === 'value' && parent === 'Data')) {
      if (this.dataName) properties.delete(this.dataName);
      properties.add(this.dataName, text);
    } else if (name === 'when') properties.add('timestamp', text);
    else if (parent === 'TimeSpan' || parent === 'ExtendedData') properties.add(name, text);
    else if (parent === 'Placemark' && PLAIN_PROPERTIES.has(name)) properties.add(name, text);
    else {
      try {
        this.addGeometry(name, text, parents);
      } catch (error) {
        if (!(error instanceof BadRow)) throw error;
        this.fault ??= error;
      }
    }
  }

  private addGeometry(name: string, text: string, parents: readonly string[]): void {
    const { sink } = this;
    const parent = parents.at(-1);
    if (name === 'coordinates') {
      const coords = parseCoordinates(text);
      if (parents.at(-2) === 'innerBoundaryIs') this.holes.push(coords);
      else if (parents.includes('Polygon')) sink.addPath(coords, PathKind.SHELL);
      else sink.addPath(coords, parent === 'Point' ? PathKind.POINTS : PathKind.LINE);
    } else if (name === 'Polygon') {
      // Holes are added last, because some programs write them before the outer boundary.
      for (const hole of this.holes.splice(0)) sink.addPath(hole, PathKind.HOLE);
    } else if (name === 'coord') sink.addVertices(parseCoordinates(text.replace(/[\s,]+/g, ',')));
    else if (name === 'Track') sink.endPath(PathKind.LINE);
    else if (parent === 'Location') this.location[name === 'longitude' || name === 'latitude' ? name : 'other'] = text;
    else if (name === 'Location') {
      const { longitude, latitude } = this.location;
      this.location = {};
      sink.addPath(parseCoordinates(`${longitude},${latitude}`), PathKind.POINTS);
    }
  }
}

export const kml = xmlFormat({
  times: ['timestamp', 'begin', 'end'],
  visitor: (sink, endFeature, file) => new PlacemarkVisitor(sink, endFeature, file),
});
