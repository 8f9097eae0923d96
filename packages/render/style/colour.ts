import names from 'color-name';

/** Red in the lowest byte, then green, blue and alpha, not premultiplied. Fully transparent is always 0. */
export type Colour = number;
export type Blend = 'normal' | 'multiply' | 'screen';

/** Channels are from 0 to 255, and are rounded. */
export function pack(red: number, green: number, blue: number, alpha: number): Colour {
  return alpha < 0.5 ? 0 : (red + 0.5) | ((green + 0.5) << 8) | ((blue + 0.5) << 16) | ((alpha + 0.5) << 24);
}

/** 0 is red and 3 is alpha. */
export const channel = (colour: Colour, index: number): number => (colour >> (8 * index)) & 255;

export const COLOUR_FORMS = 'a CSS colour name, hex of 3, 4, 6 or 8 digits, or none';

/** Hex may start with `#`. */
export function parseColour(text: string): Colour | undefined {
  const name = text.trim().toLowerCase();
  if (name === 'none' || name === 'transparent') return 0;
  if (Object.hasOwn(names, name)) return pack(...names[name as keyof typeof names], 255);
  const digits = /^#?([0-9a-f]{3,4}|[0-9a-f]{6}|[0-9a-f]{8})$/.exec(name)?.[1];
  if (!digits) return undefined;
  const [red, green, blue, alpha = 255] = Buffer.from(digits.length < 6 ? digits.replace(/./g, '$&$&') : digits, 'hex');
  return pack(red, green, blue, alpha);
}

/** Parses a colour constant of our own, which cannot be invalid. */
export const knownColour = (hex: string): Colour => parseColour(hex) ?? 0;

export function toHex(colour: Colour): string {
  const bytes = [0, 1, 2, 3].map((index) => channel(colour, index));
  return `#${Buffer.from(bytes[3] === 255 ? bytes.slice(0, 3) : bytes).toString('hex')}`;
}

export function fade(colour: Colour, opacity: number): Colour {
  const alpha = ((colour >>> 24) * opacity + 0.5) | 0;
  return alpha === 0 ? 0 : (colour & 0xffffff) | (alpha << 24);
}

export function darken(colour: Colour, keep: number): Colour {
  return pack(channel(colour, 0) * keep, channel(colour, 1) * keep, channel(colour, 2) * keep, colour >>> 24);
}

/** The colour of a pixel that `a` and `b` each partly cover. The two shares add to at most 1. */
export function mix(a: Colour, aShare: number, b: Colour, bShare: number): Colour {
  const aAlpha = (a >>> 24) * aShare;
  const bAlpha = (b >>> 24) * bShare;
  const alpha = aAlpha + bAlpha;
  const t = bAlpha / alpha;
  return pack(
    (a & 255) * (1 - t) + (b & 255) * t,
    ((a >> 8) & 255) * (1 - t) + ((b >> 8) & 255) * t,
    ((a >> 16) & 255) * (1 - t) + ((b >> 16) & 255) * t,
    alpha,
  );
}

/** The colour at `t`, from 0 to 1, along evenly spaced stops. */
export function rampColour(stops: readonly Colour[], t: number): Colour {
  const position = t * (stops.length - 1);
  const below = Math.min(Math.floor(position), stops.length - 2);
  return mix(stops[below], 1 - (position - below), stops[below + 1], position - below);
}

/**
 * The share of red, green, blue and the background that one layer of a colour transmits. Under `multiply` and `screen`
 * as "Compositing and Blending Level 1" defines them, a stack transmits the product of what its layers transmit.
 */
export function transmission(colour: Colour, blend: Blend): number[] {
  const alpha = channel(colour, 3) / 255;
  const through = (value: number) => 1 - alpha * (blend === 'multiply' ? 1 - value / 255 : value / 255);
  return [through(channel(colour, 0)), through(channel(colour, 1)), through(channel(colour, 2)), 1 - alpha];
}

export function fromTransmission(red: number, green: number, blue: number, background: number, blend: Blend): Colour {
  const unit = 255 / (1 - background);
  const alpha = 255 * (1 - background);
  return blend === 'multiply'
    ? pack((red - background) * unit, (green - background) * unit, (blue - background) * unit, alpha)
    : pack((1 - red) * unit, (1 - green) * unit, (1 - blue) * unit, alpha);
}

/** The colour of 0, 1, 2… layers of one colour. */
export function stackColours(colour: Colour, blend: Blend, opacity: number, length: number): Int32Array {
  const [red, green, blue, background] = transmission(colour, blend);
  return Int32Array.from({ length }, (_, n) =>
    fade(fromTransmission(red ** n, green ** n, blue ** n, background ** n, blend), opacity),
  );
}
