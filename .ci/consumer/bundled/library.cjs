// A CommonJS dependency of an application that is written in ES modules.
const { Totals } = require('baggage-plane/api');

exports.query = () => Totals.add('rows', 3);
exports.libraryTotals = Totals;
