// `npm start`: indexes real cities, borders and countries from npm data packages, and serves them stacked.
import { parseArgs } from 'node:util';
import { Pixelquad } from '../packages/api/index.ts';
import { encodeState } from '../packages/viewer/browser/state/state.ts';
import { borders, cities, countries } from './demo-data.ts';

const NATURAL_EARTH = 'Natural Earth';

const { values: options } = parseArgs({
  options: {
    store: { type: 'string', default: '.pixelquad/demo' },
    port: { type: 'string', default: '0' },
    host: { type: 'string', default: '127.0.0.1' },
  },
});

const pq = await Pixelquad.open({ store: options.store });
console.error('Indexing countries, borders and cities…');
await pq.index('countries', countries(), { fields: ['name:text'], attribution: NATURAL_EARTH });
await pq.index('borders', borders(), { attribution: NATURAL_EARTH });
await pq.index('cities', cities(), {
  fields: ['name:text', 'country:category', 'role:category', 'population:number'],
  attribution: 'GeoNames (CC BY 4.0)',
});

const { url } = await pq.serve({ port: Number(options.port), host: options.host });
const fragment = encodeState({
  layers: [
    { id: 'countries', style: { fill: '8894ab26', width: '0' }, hidden: false },
    { id: 'borders', style: { color: '8894ab99', width: '0.75' }, hidden: false },
    {
      id: 'cities',
      style: {
        mode: 'choropleth',
        field: 'population',
        aggregate: 'max',
        breaks: '2000,10000,50000,250000',
        radius: '1',
      },
      hidden: false,
    },
  ],
  basemap: false,
});
console.log(new URL(fragment, url).href);
