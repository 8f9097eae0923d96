import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { ParameterError } from '../../core/validation/query.ts';
import { channel, knownColour, parseColour, toHex } from './colour.ts';
import { escapeListItem, MODES, PARAMETERS, parametersOf } from './parameters.ts';
import { parseStyle } from './parse.ts';
import { RAMPS } from './ramps.ts';

function refusal(query) {
  try {
    parseStyle(query);
  } catch (error) {
    expect(error).toBeInstanceOf(ParameterError);
    return error;
  }
  throw new Error(`${query} was accepted`);
}

describe('parseStyle', () => {
  it('reads colours in every form', () => {
    const hex = ['RebeccaPurple', 'f00', '#F008', '12ab34', '12ab3480', 'none'].map((text) => toHex(parseColour(text)));
    expect(hex).toEqual(['#663399', '#ff0000', '#ff000088', '#12ab34', '#12ab3480', '#00000000']);
  });

  it('reads category values that hold commas, colons and backslashes', () => {
    const value = 'a,b:c\\d';
    const item = escapeListItem(value);
    const style = parseStyle({ mode: 'category', field: 'f', only: `${item},e`, colors: `${item}:red` });
    expect(style.only).toEqual([value, 'e']);
    expect(toHex(style.colors.get(value))).toBe('#ff0000');
  });

  it('reverses a ramp for that style alone', () => {
    const reversed = parseStyle('mode=density&ramp=viridis&reverse=true').ramp;
    expect([reversed[0], parseStyle('mode=density&ramp=viridis').ramp[0]].map(toHex)).toEqual(['#fde725', '#440154']);
  });

  it.each([
    ['mode=blob', 'mode', 'shape, presence'],
    ['colour=red', 'colour', 'color'],
    ['color=constructor', 'color', 'CSS colour name'],
    ['color=12345', 'color', 'hex'],
    ['width=', 'width', '0 to 30'],
    ['width=0x2', 'width', '0 to 30'],
    ['radius=16', 'radius', '0 to 15'],
    ['radius=1&radius=2', 'radius', 'one value'],
    ['mode=heat&radius=129', 'radius', '2 to 128'],
    ['mode=density&width=2', 'width', 'spread'],
    ['mode=density&ramp=red', 'ramp', 'viridis'],
    ['mode=density&ramp=__proto__', 'ramp', 'viridis'],
    ['mode=density&domain=5,1', 'domain', 'lo below hi'],
    ['mode=density&domain=1,1e999', 'domain', 'lo below hi'],
    ['mode=presence&min=1.5', 'min', 'whole number'],
    ['mode=category', 'field', 'category field'],
    ['mode=category&field=f&colors=a', 'colors', 'value:colour'],
    ['mode=choropleth&field=f&breaks=3,2', 'breaks', 'rising'],
    ['mode=choropleth&field=f&breaks=1,2&classes=5', 'classes', '3'],
    ['pattern=../heads/x', 'pattern', 'hatch'],
    ['lens=1,2', 'lens', 'metres'],
  ])('refuses %s, naming the parameter and what is allowed', (query, parameter, allowed) => {
    const error = refusal(query);
    expect(error.parameter).toBe(parameter);
    expect(error.message).toContain(parameter);
    expect(error.allowed).toContain(allowed);
  });
});

describe('the table of parameters', () => {
  it.each(MODES)('has one row for each name in %s', (mode) => {
    const names = parametersOf(mode).map(({ name }) => name);
    expect(names).toEqual([...new Set(names)]);
  });

  it('is all in the manual, and so are the ramps', () => {
    const manual = readFileSync(new URL('../../../docs/styles.md', import.meta.url), 'utf8');
    const names = [...PARAMETERS.map(({ name }) => name), ...Object.keys(RAMPS)];
    expect(names.filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
  });

  it('has a default ramp that grows lighter and stands out from both white and black', () => {
    const linear = (value) => ((value / 255 + 0.055) / 1.055) ** 2.4;
    const luminances = RAMPS.dusk
      .map(knownColour)
      .map((colour) => [0.2126, 0.7152, 0.0722].reduce((sum, share, i) => sum + share * linear(channel(colour, i)), 0));
    expect(luminances).toEqual(luminances.toSorted((a, b) => a - b));
    expect((luminances[0] + 0.05) / 0.05).toBeGreaterThan(3);
    expect(1.05 / (luminances.at(-1) + 0.05)).toBeGreaterThan(1.5);
  });
});
