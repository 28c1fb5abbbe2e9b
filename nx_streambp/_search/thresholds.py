"""The tuned numbers of the search, with what goes wrong if it is lower, and if it is higher."""

# The budget

# Edges up to which the search is thorough. Lower: small graphs lose accuracy. Higher: large ones are slow.
SMALL_GRAPH = 20_000
# Edges up to which direction gets two more starts. Lower: local optima are kept. Higher: as above.
RESTARTED_ARCS = 300_000
# Sweeps that only correct a partition. Lower: boundaries stay rough. Higher: slower, and no better.
FEW_SWEEPS = 6
# Sweeps in which evidence must show. Lower: faint structure is missed. Higher: giving up takes longer.
PATIENCE = 14

# Belief propagation

# Distance of the mixing from 0 and 1. Lower: nodes freeze where they start. Higher: clear graphs blur.
MIXING_MARGIN = 1e-3
# Power of the threshold mixing at which a poor start is held. Lower: signals fade. Higher: noise freezes.
HOLD = 1.15
# Error of the evidence for each unit of change. Lower: noise beats chance. Higher: faint structure does not.
UNSETTLED = 0.3
# Edges from which threads share a sweep. Lower: faint structure is lost to lag. Higher: cores stay idle.
SHARED_SWEEP = 100_000
# Fewest phases of a shared sweep. Lower: neighbours hear their own echo. Higher: threads mostly wait.
FEWEST_PHASES = 48
# Steps of the spectrum's iteration. Lower: the faintest signal is missed. Higher: random graphs take longer.
SPECTRAL_STEPS = 48
# Its vectors. Lower: more graphs are left to a start that can miss. Higher: each step is slower.
FEW = 8
# How far chance takes eigenvalues over 1, times n ** (2 / 3). Lower: noise counts. Higher: signals do not.
SPILL = 0.4
# Nodes up to which the spectrum may miss a community. Lower: toy graphs have none. Higher: noise has some.
TINY = 40
# Modularity of a cut that parts such a graph all the same. Lower: noise is cut. Higher: a barbell is not.
PLAIN_CUT = 0.3

# The test against chance

# Deviations above rewired copies that are structure. Lower: random graphs pass. Higher: small real ones fail.
DEVIATIONS = 3.0
# Least deviation of a copy's cut, over a Poisson count's. Lower: alike copies mislead. Higher: as above.
COPY_NOISE = 0.25
# The same, as a share of the modularity. Lower: Leiden's own luck counts on large graphs. Higher: as above.
LEIDEN_NOISE = 0.01
# Copies at most. Lower: their deviation is a guess. Higher: slower.
MOST_COPIES = 10
# Edges in all copies but the first. Lower: more graphs go by one copy. Higher: large graphs are slow.
COPIED_EDGES = 50_000

# The scale

# Share of Leiden's modularity that an answer keeps. Lower: plain structure is lost. Higher: a true scale is.
KEPT_MODULARITY = 0.87
# Modularity over a random graph's, up to which it is faint. Lower: Leiden's noise is kept. Higher: slow.
FAINT = 1.7
# Variance over mean of edges that look random. Lower: lumps stay. Higher: real graphs come out too fine.
DISPERSED = 2.0
# Communities that make this a test. Lower: a few pass it by luck. Higher: a second start is needed oftener.
ENOUGH_COMMUNITIES = 16
# Share of nodes on which two starts agree. Lower: one scale of many passes. Higher: a true scale does not.
AGREEMENT = 0.9
# The same where the model fits badly. Lower: real graphs come out too fine. Higher: nested groups do not.
CLOSE_AGREEMENT = 0.97
# Evidence, over Leiden's, that needs no second. Lower: real graphs come out too fine. Higher: noise is kept.
UNRIVALLED = 2.0
# Mixing up to which communities are clear. Lower: real graphs come out too fine. Higher: dense ones collapse.
CLEAR = 1 / 3
# The resolution for those. Lower: graphs of many classes lose. Higher: graphs of few classes lose.
COARSE = 2 / 3
# Density, and share of the edges, of plain cliques. Lower: dense noise passes. Higher: one lost edge fails.
CLIQUE = 0.7
# Nodes of a component that is never split. Lower: crumbs are searched. Higher: two triangles are not parted.
CRUMB = 5
# Factor between two resolutions of a profile. Lower: slower. Higher: a scale can be stepped over.
RESOLUTION_STEP = 1.5
# Where it ends. Lower: time goes to partitions that part only crumbs. Higher: the coarsest scale is missed.
LOWEST_RESOLUTION = 0.1

# Graphs of nearest neighbours

# Fewest neighbours of a point. Lower: meshes and trees are taken for blobs. Higher: sparser blobs shatter.
FEWEST_NEIGHBOURS = 7
# Ratio at which two cuts share neighbours alike. Lower: real kinds merge. Higher: blobs shatter.
ALIKE = 0.75
# The same for random pairs and edges, as in a block model. Lower: small blobs shatter. Higher: blocks merge.
RANDOM_OVERLAP = 0.88
# Share of a blob's cuts that makes a boundary thin. Lower: touching blobs merge. Higher: blobs shatter.
NECK = 0.25
# Edges that leave a blob, over those of its cuts. Lower: touching blobs shatter. Higher: real kinds merge.
SET_OFF = 0.1
# A blob's narrowest cut, over those inside its parts. Lower: real kinds merge. Higher: blobs shatter.
BOTTLENECK = 0.25
# The same in a band, over the boundary of one inner part, with the same faults below and above.
BAND_BOTTLENECK = 0.1
# Edges sampled for each community. Lower: boundaries go by luck. Higher: slower.
SAMPLE = 400

# Starting from an earlier answer

# Gain that moves a node, as a share of its weight at home. Lower: nodes flicker. Higher: strays stay.
INERTIA = 0.1
# Modularity for which the top level is improved. Lower: more communities change. Higher: it drifts further.
TOP_MARGIN = 0.01
# The same inside a community. Lower: more leaves change. Higher: leaves hold fewer edges.
INNER_MARGIN = 0.06

# Weights

# Times the typical weight or degree that is an outlier. Lower: strong ties fade. Higher: a few hide all.
HEAVIEST = 3.0
# Share of the edges at hubs from which those are damped. Lower: leaders lose pull. Higher: hubs hide modules.
HUBS = 1 / 3
# Unit of counting that is taken as 1. Lower: dense graphs seem faint. Higher: more pay for weighted sweeps.
NEARLY_ONE = 0.8
# Share of linked pairs from which a graph is a table. Lower: real edges vanish. Higher: contrasts drown.
TABLE = 0.5
# Resolutions tried with negative edges. Fewer: a scale is missed. More: slower.
SIGNED_RESOLUTIONS = (0.01, 0.1, 0.3, 1.0, 3.0, 9.0)
