// Each word that the language has gained since the release, in each place where a name may stand.
package flow.down;

struct min64 {
  int32 flow;
  string max64;
}

bag flow {
  min64 down = 0;
  set<min64> both = 1;
}

bag down {
  flow flow = 0;
  flow.down.flow min64 = 1;
  map<string, max64> max64 = 2;
}

bag max64 {
  min flow = 0; // flow: 'down'
}
