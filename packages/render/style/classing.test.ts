import fc from 'fast-check';
import { ckmeans, sumNthPowerDeviations } from 'simple-statistics';
import { describe, expect, it } from 'vitest';
import { Classifier, classBreaks, summarize } from './classing.ts';

function summaryOf(sample) {
  const values = [...new Set(sample)].sort((a, b) => a - b);
  return summarize({ values, counts: values.map((value) => sample.filter((other) => other === value).length) });
}

const spread = (groups) => groups.reduce((sum, group) => sum + sumNthPowerDeviations(group, 2), 0);

describe('classBreaks', () => {
  it('finds natural breaks as tight as those of Ckmeans', () => {
    const samples = fc.array(fc.integer({ min: -50, max: 400 }), { minLength: 30, maxLength: 200 });
    const property = fc.property(samples, fc.integer({ min: 2, max: 9 }), (sample, classes) => {
      fc.pre(new Set(sample).size >= classes);
      const limits = [-Infinity, ...classBreaks(summaryOf(sample), 'jenks', classes), Infinity];
      const groups = limits.slice(1).map((to, i) => sample.filter((value) => value > limits[i] && value <= to));
      expect(groups).toHaveLength(classes);
      expect(spread(groups)).toBeCloseTo(spread(ckmeans(sample, classes)), 4);
    });
    fc.assert(property, { seed: 1, numRuns: 100 });
  });

  it('gives the textbook breaks of the other three ways', () => {
    // Mean 5, standard deviation 2.
    const summary = summaryOf([2, 4, 4, 4, 5, 5, 7, 9]);
    expect(classBreaks(summary, 'equal', 2)).toEqual([5.5]);
    expect(classBreaks(summary, 'quantile', 4)).toEqual([4, 5]);
    expect(classBreaks(summary, 'stddev', 4)).toEqual([3, 5, 7]);
    expect(classBreaks(summary, 'stddev', 5)).toEqual([2, 4, 6, 8]);
  });

  it.each(['equal', 'quantile', 'jenks', 'stddev'])('makes one class of one value by %s', (classing) => {
    expect(classBreaks(summaryOf([7, 7, 7]), classing, 5)).toEqual([]);
  });
});

describe('Classifier', () => {
  it('keeps a value in its class whichever way its sum was rounded', () => {
    const classes = new Classifier([0, 0.6, 10]);
    expect(0.1 + 0.2 + 0.3).not.toBe(0.3 + 0.2 + 0.1);
    const values = [0.1 + 0.2 - 0.3, 0.1 + 0.2 + 0.3, 0.3 + 0.2 + 0.1, 0.600001, 11];
    expect(values.map((value) => classes.classOf(value))).toEqual([0, 1, 1, 2, 3]);
  });
});
