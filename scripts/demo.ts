// `npm start`: indexes real flights, earthquakes, cities and countries from npm data packages, and serves them.
import { parseArgs } from 'node:util';
import { Pixelquad } from '../packages/api/index.ts';
import { borders, cities, countries } from './demo-data.ts';
import { earthquakes, flights } from './demo-events.ts';

const NATURAL_EARTH = 'Natural Earth';

const { values: options } = parseArgs({
  options: {
    store: { type: 'string', default: '.pixelquad/demo' },
    port: { type: 'string', default: '0' },
    host: { type: 'string', default: '127.0.0.1' },
  },
});

const pq = await Pixelquad.open({ store: options.store });
console.error('Indexing a week of flights, a week of earthquakes, and the cities and countries of the world…');
await Promise.all([
  pq.index('flights', flights(), {
    time: 'date:hour',
    facets: ['delay:15,60'],
    fields: ['origin:category', 'destination:category', 'miles:number'],
    attribution: 'US Bureau of Transportation Statistics, FAA',
  }),
  pq.index('countries', countries(), { fields: ['name:text'], attribution: NATURAL_EARTH }),
  pq.index('borders', borders(), { attribution: NATURAL_EARTH }),
  pq.index('cities', cities(), {
    fields: ['name:text', 'country:category', 'role:category', 'population:number'],
    attribution: 'GeoNames (CC BY 4.0)',
  }),
  pq.index('earthquakes', earthquakes(), {
    time: 'time:hour',
    facets: ['mag:1,2.5,4.5', 'type'],
    fields: ['place:text'],
    attribution: 'US Geological Survey',
  }),
]);

const { url } = await pq.serve({ port: Number(options.port), host: options.host });
const GROUND = 'countries.fill=8894ab26&countries.width=0&borders.color=8894ab99&borders.width=0.75&ground=dark';
const mapOf = (layer: string, state: string) => `${url}/#layers=countries,borders,${layer}&${GROUND}&${state}`;
const flightsUrl = mapOf(
  'flights',
  'flights.mode=density&flights.facet.delay=15..60,60..&datetime=2001-01-05T14Z/2001-01-05T20Z&map=4/38/-96&panel=filters',
);
console.log(flightsUrl);
console.error(`
That is the map of flights. Press play, drag across the timeline, or tick a value under Filters. There are two more:

${mapOf('earthquakes', 'earthquakes.mode=choropleth&earthquakes.field=mag&earthquakes.radius=4&panel=filters')}

${mapOf('cities', 'cities.mode=choropleth&cities.field=population&cities.breaks=2000,10000,50000,250000&cities.radius=1')}`);
