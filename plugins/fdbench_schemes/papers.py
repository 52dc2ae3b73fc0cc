"""The BibTeX entries of the published baselines."""

USER_GROUPING = """
@article{nguyen-user-grouping,
  author  = {Van-Dinh Nguyen and Hieu V. Nguyen and Chuyen T. Nguyen and Oh-Soon Shin},
  title   = {Spectral Efficiency of Full-Duplex Multiuser System: Beamforming Design,
             User Grouping, and Time Allocation},
  journal = {IEEE Access},
  year    = {2017}
}
"""

SMALL_CELL = """
@article{nguyen-small-cell,
  author  = {Dan Nguyen and Le-Nam Tran and Pekka Pirinen and Matti Latva-aho},
  title   = {On the Spectral Efficiency of Full-Duplex Small Cell Wireless Systems},
  journal = {IEEE Trans. Wireless Commun.},
  volume  = {13},
  number  = {9},
  pages   = {4896--4910},
  year    = {2014}
}
"""

WMMSE = """
@article{shi-wmmse,
  author  = {Qingjiang Shi and Meisam Razaviyayn and Zhi-Quan Luo and Chen He},
  title   = {An Iteratively Weighted {MMSE} Approach to Distributed Sum-Utility
             Maximization for a {MIMO} Interfering Broadcast Channel},
  journal = {IEEE Trans. Signal Process.},
  volume  = {59},
  number  = {9},
  pages   = {4331--4340},
  year    = {2011},
  doi     = {10.1109/TSP.2011.2147784}
}
"""

SOFTNULL = """
@misc{everett-softnull,
  author       = {Evan Everett and Clayton Shepard and Lin Zhong and Ashutosh Sabharwal},
  title        = {Measurement-driven Evaluation of All-digital Many-antenna Full-duplex
                  Communication},
  howpublished = {arXiv:1508.03765v1},
  year         = {2015},
  note         = {The preprint of {SoftNull}, IEEE Trans. Wireless Commun., 2016}
}
"""
