;; The verifier's hottest loop, two pieces at a time: the least squared distance from a point to some segments.
;; Each pair of segments takes 112 bytes: start x, y, z, run x, y, z and 1 / run², as pairs of f64.
(module
  (memory (export "memory") 64)
  (func (export "nearest") (param $at i32) (param $end i32) (param $x f64) (param $y f64) (param $z f64) (result f64)
    (local $dx v128) (local $dy v128) (local $dz v128) (local $along v128) (local $best v128)
    (local.set $best (f64x2.splat (f64.const inf)))
    (loop $pairs
      (local.set $dx (f64x2.sub (f64x2.splat (local.get $x)) (v128.load (local.get $at))))
      (local.set $dy (f64x2.sub (f64x2.splat (local.get $y)) (v128.load offset=16 (local.get $at))))
      (local.set $dz (f64x2.sub (f64x2.splat (local.get $z)) (v128.load offset=32 (local.get $at))))
      (local.set $along
        (f64x2.pmin (f64x2.splat (f64.const 1))
          (f64x2.pmax (f64x2.splat (f64.const 0))
            (f64x2.mul (v128.load offset=96 (local.get $at))
              (f64x2.add (f64x2.mul (local.get $dx) (v128.load offset=48 (local.get $at)))
                (f64x2.add (f64x2.mul (local.get $dy) (v128.load offset=64 (local.get $at)))
                  (f64x2.mul (local.get $dz) (v128.load offset=80 (local.get $at)))))))))
      (local.set $dx (f64x2.sub (local.get $dx) (f64x2.mul (local.get $along) (v128.load offset=48 (local.get $at)))))
      (local.set $dy (f64x2.sub (local.get $dy) (f64x2.mul (local.get $along) (v128.load offset=64 (local.get $at)))))
      (local.set $dz (f64x2.sub (local.get $dz) (f64x2.mul (local.get $along) (v128.load offset=80 (local.get $at)))))
      (local.set $best
        (f64x2.pmin (local.get $best)
          (f64x2.add (f64x2.mul (local.get $dx) (local.get $dx))
            (f64x2.add (f64x2.mul (local.get $dy) (local.get $dy)) (f64x2.mul (local.get $dz) (local.get $dz))))))
      (br_if $pairs (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 112))) (local.get $end))))
    (f64.min (f64x2.extract_lane 0 (local.get $best)) (f64x2.extract_lane 1 (local.get $best)))))
