// WMTS 1.0 by key-value pairs. Its RESTful tiles are the ordinary tile URLs.
import { MAX_ZOOM, type Tile } from '../../core/geo/tile.ts';
import { Query, quote } from '../../core/validation/query.ts';
import { Layer } from '../../render/layer/layer.ts';
import { escapeMarkup } from '../protocol/markup.ts';
import { answer, type HttpResponse, joinQueries, type RouteContext } from '../protocol/messages.ts';
import { capabilities, FORMAT, MATRIX_SET, OWS, STYLE } from './wmts-capabilities.ts';

const XML = 'application/xml; charset=utf-8';
/** WMTS keys are case-insensitive. All other parameters are the style. */
const KEYS =
  /^(service|request|version|layer|style|format|tilematrixset|tilematrix|tilerow|tilecol|acceptversions|acceptformats|sections|updatesequence|language)$/i;

/** An error in a WMTS key. Clients expect it as an OWS exception report. */
class Exception extends Error {
  readonly code: string;
  readonly locator: string;

  constructor(code: string, locator: string, message: string) {
    super(message);
    this.code = code;
    this.locator = locator;
  }

  toAnswer(): HttpResponse {
    const report = `<?xml version="1.0" encoding="UTF-8"?>
<ExceptionReport xmlns="${OWS}" version="1.0.0">
  <Exception exceptionCode="${this.code}" locator="${this.locator}">
    <ExceptionText>${escapeMarkup(this.message)}</ExceptionText>
  </Exception>
</ExceptionReport>
`;
    return answer(XML, report, this.code === 'OperationNotSupported' ? 501 : 400);
  }
}

type Pairs = Map<string, string>;

function invalid(key: string, value: string, allowed: string, code = 'InvalidParameterValue'): Exception {
  return new Exception(code, key, `${key} cannot be ${quote(value)}. Allowed: ${allowed}.`);
}

/** A key with one possible value may be left out or empty. */
function expect(pairs: Pairs, key: string, only: string): void {
  const value = pairs.get(key);
  if (value && value.toLowerCase() !== only.toLowerCase()) throw invalid(key, value, only);
}

function index(pairs: Pairs, key: string, last: number, outside?: string): number {
  const text = pairs.get(key);
  if (!text) throw new Exception('MissingParameterValue', key, `${key} is missing. Allowed: 0 to ${last}.`);
  if (!/^-?\d+$/.test(text)) throw invalid(key, text, `0 to ${last}`);
  if (text.startsWith('-') || Number(text) > last) throw invalid(key, text, `0 to ${last}`, outside);
  return Number(text);
}

function tileOf(pairs: Pairs, layer: string): Tile {
  const fixed = { SERVICE: 'WMTS', VERSION: '1.0.0', LAYER: layer, STYLE, FORMAT, TILEMATRIXSET: MATRIX_SET };
  for (const [key, only] of Object.entries(fixed)) expect(pairs, key, only);
  const z = index(pairs, 'TILEMATRIX', MAX_ZOOM);
  const [x, y] = ['TILECOL', 'TILEROW'].map((key) => index(pairs, key, 2 ** z - 1, 'TileOutOfRange'));
  return { z, x, y };
}

export async function wmtsAnswer({ dataset, query, url, forwarded, patterns }: RouteContext): Promise<HttpResponse> {
  const given = [...query.values];
  const pairs = new Map(given.filter(([key]) => KEYS.test(key)).map(([key, value]) => [key.toUpperCase(), value]));
  const layer = await Layer.open(dataset, new Query(given.filter(([key]) => !KEYS.test(key))), patterns);
  const request = pairs.get('REQUEST') ?? 'GetCapabilities';
  try {
    switch (request.toLowerCase()) {
      case 'gettile':
        return answer(FORMAT, await layer.png(tileOf(pairs, dataset.manifest.name), 1));
      case 'getcapabilities':
        // SERVICE is not checked: a client that reads both WMS and WMTS may ask with SERVICE=WMS.
        return answer(
          XML,
          capabilities({ ...dataset.manifest, bounds: layer.bounds }, url, joinQueries(layer.check().query, forwarded)),
        );
      default:
        throw invalid('REQUEST', request, 'GetCapabilities, GetTile', 'OperationNotSupported');
    }
  } catch (error) {
    if (error instanceof Exception) return error.toAnswer();
    throw error;
  }
}
