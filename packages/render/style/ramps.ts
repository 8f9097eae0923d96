import {
  interpolateBrBG,
  interpolateCividis,
  interpolateInferno,
  interpolateMagma,
  interpolatePlasma,
  interpolatePuOr,
  interpolateRdBu,
  interpolateRdYlBu,
  interpolateViridis,
  schemeBlues,
  schemeGreens,
  schemeGreys,
  schemeOranges,
  schemePurples,
  schemeReds,
  schemeYlGnBu,
  schemeYlOrRd,
} from 'd3-scale-chromatic';

const STOPS = 33;

function sample(interpolate: (t: number) => string): string[] {
  return Array.from({ length: STOPS }, (_, i) => {
    const colour = interpolate(i / (STOPS - 1));
    if (colour.startsWith('#')) return colour;
    return `#${colour.match(/\d+/g)?.reduce((hex, channel) => hex + Number(channel).toString(16).padStart(2, '0'), '')}`;
  });
}

/** Drops the palest step of a ColorBrewer scheme, which would be invisible on a white background. */
const brewer = (scheme: readonly (readonly string[])[]): readonly string[] => scheme[9].slice(1);

/** Evenly spaced `#rrggbb` stops, from the lowest value to the highest. All are safe for red-green colour blindness. */
export const RAMPS: Readonly<Record<string, readonly string[]>> = {
  // Lightness rises steadily but keeps clear of black and white, so both ends show on any background.
  dusk: ['#4a51c9', '#8450cc', '#bb4fb8', '#e55a91', '#fa7a62', '#fda23e', '#f7cd33'],
  viridis: sample(interpolateViridis),
  magma: sample(interpolateMagma),
  inferno: sample(interpolateInferno),
  plasma: sample(interpolatePlasma),
  cividis: sample(interpolateCividis),
  fire: ['#7a1a12', '#b92d0c', '#ea5a0b', '#fd9220', '#ffc94d', '#fff1a8', '#ffffff'],
  ice: ['#1f3f8f', '#1f66c1', '#2492dd', '#45bbea', '#8adef3', '#cdf5fb', '#ffffff'],
  blues: brewer(schemeBlues),
  greens: brewer(schemeGreens),
  greys: brewer(schemeGreys),
  oranges: brewer(schemeOranges),
  purples: brewer(schemePurples),
  reds: brewer(schemeReds),
  ylgnbu: brewer(schemeYlGnBu),
  ylorrd: brewer(schemeYlOrRd),
  rdbu: sample(interpolateRdBu),
  rdylbu: sample(interpolateRdYlBu),
  brbg: sample(interpolateBrBG),
  puor: sample(interpolatePuOr),
};

/** The first colours of categories: six of Okabe and Ito's, then mid-tones that also show on any background. */
export const CATEGORY_COLOURS: readonly string[] = [
  '#0072b2',
  '#e69f00',
  '#009e73',
  '#cc79a7',
  '#56b4e9',
  '#d55e00',
  '#8465d6',
  '#b8bd2e',
  '#b5305f',
  '#4fcfbd',
  '#96683f',
  '#f5998a',
];
export const OTHER_COLOUR = '#858b94';
export const MISSING_COLOUR = '#b4b8bf';
