import { MAX_ZOOM, TILE_SIZE } from '../../core/geo/tile.ts';
import type { Manifest } from '../../dataset/layout/manifest.ts';
import { escapeMarkup } from '../protocol/markup.ts';
import { paddedBounds } from './describe.ts';

export const MATRIX_SET = 'WebMercatorQuad';
export const STYLE = 'default';
export const FORMAT = 'image/png';
export const OWS = 'http://www.opengis.net/ows/1.1';

const EQUATOR_METRES = 2 * Math.PI * 6378137;
/** The pixel that WMTS scales assume. */
const PIXEL_METRES = 0.00028;

function tileMatrix(z: number): string {
  return `
      <TileMatrix>
        <ows:Identifier>${z}</ows:Identifier>
        <ScaleDenominator>${EQUATOR_METRES / TILE_SIZE / 2 ** z / PIXEL_METRES}</ScaleDenominator>
        <TopLeftCorner>${-EQUATOR_METRES / 2} ${EQUATOR_METRES / 2}</TopLeftCorner>
        <TileWidth>${TILE_SIZE}</TileWidth>
        <TileHeight>${TILE_SIZE}</TileHeight>
        <MatrixWidth>${2 ** z}</MatrixWidth>
        <MatrixHeight>${2 ** z}</MatrixHeight>
      </TileMatrix>`;
}

function operation(name: string, href: string): string {
  return `
    <ows:Operation name="${name}">
      <ows:DCP>
        <ows:HTTP>
          <ows:Get xlink:href="${escapeMarkup(href)}">
            <ows:Constraint name="GetEncoding">
              <ows:AllowedValues><ows:Value>KVP</ows:Value></ows:AllowedValues>
            </ows:Constraint>
          </ows:Get>
        </ows:HTTP>
      </ows:DCP>
    </ows:Operation>`;
}

/** `url` is the public URL of the dataset's version, and `style` is a query string. */
export function capabilities(manifest: Manifest, url: string, style: string): string {
  const { name, attribution } = manifest;
  const [west, south, east, north] = paddedBounds(manifest);
  const endpoint = `${url}/wmts?${style && `${style}&`}`;
  const query = style && `?${style}`;
  const credit = attribution ? `\n      <ows:Abstract>${escapeMarkup(attribution)}</ows:Abstract>` : '';
  return `<?xml version="1.0" encoding="UTF-8"?>
<Capabilities xmlns="http://www.opengis.net/wmts/1.0" xmlns:ows="${OWS}" xmlns:xlink="http://www.w3.org/1999/xlink" version="1.0.0">
  <ows:ServiceIdentification>
    <ows:Title>${name}</ows:Title>
    <ows:ServiceType>OGC WMTS</ows:ServiceType>
    <ows:ServiceTypeVersion>1.0.0</ows:ServiceTypeVersion>
  </ows:ServiceIdentification>
  <ows:OperationsMetadata>${operation('GetCapabilities', endpoint)}${operation('GetTile', endpoint)}
  </ows:OperationsMetadata>
  <Contents>
    <Layer>
      <ows:Title>${name}</ows:Title>${credit}
      <ows:WGS84BoundingBox>
        <ows:LowerCorner>${west} ${south}</ows:LowerCorner>
        <ows:UpperCorner>${east} ${north}</ows:UpperCorner>
      </ows:WGS84BoundingBox>
      <ows:Identifier>${name}</ows:Identifier>
      <Style isDefault="true"><ows:Identifier>${STYLE}</ows:Identifier></Style>
      <Format>${FORMAT}</Format>
      <TileMatrixSetLink><TileMatrixSet>${MATRIX_SET}</TileMatrixSet></TileMatrixSetLink>
      <ResourceURL format="${FORMAT}" resourceType="tile" template="${escapeMarkup(`${url}/{TileMatrix}/{TileCol}/{TileRow}.png${query}`)}"/>
    </Layer>
    <TileMatrixSet>
      <ows:Identifier>${MATRIX_SET}</ows:Identifier>
      <ows:SupportedCRS>urn:ogc:def:crs:EPSG::3857</ows:SupportedCRS>
      <WellKnownScaleSet>urn:ogc:def:wkss:OGC:1.0:GoogleMapsCompatible</WellKnownScaleSet>${Array.from({ length: MAX_ZOOM + 1 }, (_, z) => tileMatrix(z)).join('')}
    </TileMatrixSet>
  </Contents>
  <ServiceMetadataURL xlink:href="${escapeMarkup(`${url}/wmts.xml${query}`)}"/>
</Capabilities>
`;
}
