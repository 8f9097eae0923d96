const ANY_ONE = Symbol('_');
const ANY_MANY = Symbol('%');

/**
 * The test for a LIKE pattern: `%` is any text, `_` any one character, and a backslash escapes the next. It backtracks
 * only to the last `%`, so no pattern takes exponential time, as it could in a regular expression.
 */
export function likeTest(pattern: string): (value: string) => boolean {
  const items = (pattern.match(/\\.|%+|./gsu) ?? []).map((item) =>
    item === '_' ? ANY_ONE : item[0] === '%' ? ANY_MANY : item.replace(/^\\(?=.)/s, ''),
  );
  return (value) => {
    const characters = [...value];
    let item = 0;
    let wildcard = -1;
    for (let at = 0, resume = 0; at < characters.length; ) {
      if (items[item] === ANY_MANY) [wildcard, resume] = [item++, at];
      else if (items[item] === ANY_ONE || items[item] === characters[at]) [item, at] = [item + 1, at + 1];
      else if (wildcard >= 0) [item, at] = [wildcard + 1, ++resume];
      else return false;
    }
    return item + Number(items[item] === ANY_MANY) === items.length;
  };
}
