/** The `Server-Timing` of the page's next request for `url`. */
globalThis.timingOf = (url) =>
  new Promise((resolve) => {
    new PerformanceObserver((list) => {
      for (const entry of list.getEntriesByName(url))
        resolve(entry.serverTiming.map((metric) => metric.toJSON()));
    }).observe({ type: 'resource' });
  });
