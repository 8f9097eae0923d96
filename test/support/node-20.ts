// Tests may use these functions of newer Nodes. The source may not, and `tsc` checks that it does not.
Array.fromAsync ??= async (items, map = (item) => item) => {
  const all = [];
  for await (const item of items) all.push(await map(item, all.length));
  return all;
};

Object.groupBy ??= (items, keyOf) => {
  const groups = Object.create(null);
  for (const [index, item] of [...items].entries()) {
    const key = keyOf(item, index);
    groups[key] ??= [];
    groups[key].push(item);
  }
  return groups;
};

Promise.withResolvers ??= () => {
  const resolvers = {};
  const promise = new Promise((resolve, reject) => Object.assign(resolvers, { resolve, reject }));
  return { promise, ...resolvers };
};
